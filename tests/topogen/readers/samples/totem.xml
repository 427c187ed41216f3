<?xml version="1.0" encoding="UTF-8"?>
<TrafficMatrixFile>
  <info><title>Three routers</title></info>
  <IntraTM ASID="64500">
    <src id="0"><dst id="0">9</dst><dst id="1">1200</dst></src>
    <src id="1"><dst id="0">300</dst><dst id="2">45</dst></src>
  </IntraTM>
</TrafficMatrixFile>
