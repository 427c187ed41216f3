<?xml version="1.0" ?>
<FlowMonitor>
  <FlowStats>
    <Flow flowId="1" timeFirstTxPacket="+1e+09ns" txBytes="3900" txPackets="10" rxPackets="8">
      <delayHistogram nBins="1"><bin index="0" count="8" /></delayHistogram>
    </Flow>
    <Flow flowId="2" timeFirstTxPacket="+2500000000.0ns" txBytes="200" txPackets="3" rxPackets="3" />
  </FlowStats>
  <Ipv4FlowClassifier>
    <Flow flowId="2" sourceAddress="10.0.0.2" destinationAddress="10.0.1.1" protocol="6" />
    <Flow flowId="1" sourceAddress="10.0.0.1" destinationAddress="10.0.1.1" protocol="6" />
  </Ipv4FlowClassifier>
  <FlowProbes>
    <FlowProbe index="0"><FlowStats flowId="1" packets="10" bytes="3900" /></FlowProbe>
  </FlowProbes>
</FlowMonitor>
