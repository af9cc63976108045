<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
  <property>
    <id>ctl</id>
    <description>A test</description>
    <formula>
      <all-paths><globally><exists-path><finally><is-fireable><transition>t</transition></is-fireable></finally></exists-path></globally></all-paths>
    </formula>
  </property>
  <property>
    <id>negated</id>
    <description>A test</description>
    <formula>
      <negation><exists-path><finally><is-fireable><transition>t</transition></is-fireable></finally></exists-path></negation>
    </formula>
  </property>
  <property>
    <id>bound</id>
    <description>A test</description>
    <formula>
      <place-bound><place>a</place></place-bound>
    </formula>
  </property>
  <property>
    <id>bare</id>
    <description>A test</description>
    <formula>
      <globally><is-fireable><transition>t</transition></is-fireable></globally>
    </formula>
  </property>
  <property>
    <id>still-read</id>
    <description>A test</description>
    <formula>
      <all-paths><finally><is-fireable><transition>u</transition></is-fireable></finally></all-paths>
    </formula>
  </property>
</property-set>
