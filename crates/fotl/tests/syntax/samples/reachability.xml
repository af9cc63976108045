<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
  <property>
    <id>safe</id>
    <description>A test</description>
    <formula>
      <all-paths><globally><integer-le><tokens-count><place>a</place><place>b</place></tokens-count><integer-constant>3</integer-constant></integer-le></globally></all-paths>
    </formula>
  </property>
  <property>
    <id>reach</id>
    <description>A test</description>
    <formula>
      <exists-path><finally><conjunction><is-fireable><transition>t</transition><transition>u</transition></is-fireable><negation><integer-le><integer-constant>2</integer-constant><tokens-count><place>a</place></tokens-count></integer-le></negation><true/></conjunction></finally></exists-path>
    </formula>
  </property>
  <property>
    <id>stuck</id>
    <description>A test</description>
    <formula>
      <exists-path><finally><deadlock/></finally></exists-path>
    </formula>
  </property>
</property-set>
