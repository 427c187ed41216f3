<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
  <networkStructure>
    <links>
      <link id="L1"><source>Zürich</source><target>Chur</target></link>
    </links>
  </networkStructure>
  <demands>
    <demand id="D1"><source>Zürich</source><target>Bern</target><demandValue> 1500.0 </demandValue></demand>
    <demand id="D2"><source>Bern</source><target>Chur</target><demandValue>45</demandValue></demand>
  </demands>
</network>
