<?xml version="1.0" encoding="UTF-8"?>
<!-- Densities are typical values for air-dried wood, in kg/m³. -->
<woods>
  <wood id="balsa" group="hardwood" density="150"><name>Balsa</name><species>Ochroma pyramidale</species><use>models</use><use>insulation</use></wood>
  <wood id="spruce" group="softwood" density="430"><name>Norway spruce</name><species>Picea abies</species><use>instruments</use><use>building</use></wood>
  <wood id="pine" group="softwood" density="520"><name>Scots pine</name><species>Pinus sylvestris</species><use>building</use><use>furniture</use></wood>
  <wood id="lime" group="hardwood" density="540"><name>Lime</name><species>Tilia cordata</species><use>carving</use><use>models</use></wood>
  <wood id="larch" group="softwood" density="580"><name>European larch</name><species>Larix decidua</species><use>boats</use><use>building</use></wood>
  <wood id="walnut" group="hardwood" density="640"><name>Walnut</name><species>Juglans regia</species><use>furniture</use><use>carving</use></wood>
  <wood id="yew" group="softwood" density="670"><name>Yew</name><species>Taxus baccata</species><use>bows</use><use>furniture</use></wood>
  <wood id="oak" group="hardwood" density="700"><name>English oak</name><species>Quercus robur</species><use>barrels</use><use>boats</use><use>furniture</use></wood>
  <wood id="box" group="hardwood" density="970"><name>Boxwood</name><species>Buxus sempervirens</species><use>carving</use><use>instruments</use></wood>
</woods>
