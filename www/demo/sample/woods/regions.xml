<?xml version="1.0" encoding="UTF-8"?>
<regions>
  <region id="africa">
    <name>Africa</name>
  </region>
  <region id="asia">
    <name>Asia</name>
  </region>
  <region id="europe">
    <name>Europe</name>
  </region>
  <region id="north-america">
    <name>North America</name>
  </region>
  <region id="tropical-america">
    <name>Tropical America</name>
  </region>
</regions>
