<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
  <property>
    <id>until</id>
    <description>A test</description>
    <formula>
      <all-paths><until><before><is-fireable><transition>t</transition></is-fireable></before><reach><next><integer-le><tokens-count><place>a</place></tokens-count><tokens-count><place>b</place></tokens-count></integer-le></next></reach></until></all-paths>
    </formula>
  </property>
  <property>
    <id>swapped</id>
    <description>A test</description>
    <formula>
      <all-paths><until><reach><is-fireable><transition>u</transition></is-fireable></reach><before><is-fireable><transition>t</transition></is-fireable></before></until></all-paths>
    </formula>
  </property>
  <property>
    <id>often</id>
    <description>A test</description>
    <formula>
      <all-paths><disjunction><globally><finally><is-fireable><transition>t</transition></is-fireable></finally></globally><false/></disjunction></all-paths>
    </formula>
  </property>
</property-set>
