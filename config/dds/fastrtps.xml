<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 2, as in Jazzy, on links that lose frames. docs/deployment.md gives the reasons. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="cadgt_participant" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.max_message_size</name><value>1400</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
  <data_writer profile_name="cadgt_writer" is_default_profile="true">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>25000000</nanosec></heartbeatPeriod>
    </times>
    <topic><resourceLimitsQos><extra_samples>16</extra_samples></resourceLimitsQos></topic>
    <qos><disable_heartbeat_piggyback>true</disable_heartbeat_piggyback></qos>
  </data_writer>
</profiles>
