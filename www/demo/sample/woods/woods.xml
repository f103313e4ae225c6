<?xml version="1.0" encoding="UTF-8"?>
<woods>
  <!-- Densities are typical values for air-dried wood, in kg/m³. -->
  <wood id="balsa" group="hardwood" density="150" region="tropical-america">
    <name>Balsa</name>
    <species>Ochroma pyramidale</species>
    <use>models</use>
    <use>insulation</use>
  </wood>
  <wood id="cedar" group="softwood" density="370" region="north-america">
    <name>Western red cedar</name>
    <species>Thuja plicata</species>
    <use>roofing</use>
    <use>instruments</use>
  </wood>
  <wood id="spruce" group="softwood" density="430" region="europe">
    <name>Norway spruce</name>
    <species>Picea abies</species>
    <use>instruments</use>
    <use>building</use>
  </wood>
  <wood id="pine" group="softwood" density="520" region="europe">
    <name>Scots pine</name>
    <species>Pinus sylvestris</species>
    <use>building</use>
    <use>furniture</use>
  </wood>
  <wood id="douglas" group="softwood" density="530" region="north-america">
    <name>Douglas fir</name>
    <species>Pseudotsuga menziesii</species>
    <use>building</use>
    <use>boats</use>
  </wood>
  <wood id="lime" group="hardwood" density="540" region="europe">
    <name>Lime</name>
    <species>Tilia cordata</species>
    <use>carving</use>
    <use>models</use>
  </wood>
  <wood id="cherry" group="hardwood" density="560" region="north-america">
    <name>Black cherry</name>
    <species>Prunus serotina</species>
    <use>furniture</use>
  </wood>
  <wood id="larch" group="softwood" density="580" region="europe">
    <name>European larch</name>
    <species>Larix decidua</species>
    <use>boats</use>
    <use>building</use>
  </wood>
  <wood id="mahogany" group="hardwood" density="590" region="tropical-america">
    <name>Mahogany</name>
    <species>Swietenia macrophylla</species>
    <use>furniture</use>
    <use>instruments</use>
    <use>boats</use>
  </wood>
  <wood id="walnut" group="hardwood" density="640" region="asia">
    <name>Walnut</name>
    <species>Juglans regia</species>
    <use>furniture</use>
    <use>carving</use>
  </wood>
  <wood id="teak" group="hardwood" density="660" region="asia">
    <name>Teak</name>
    <species>Tectona grandis</species>
    <use>boats</use>
    <use>furniture</use>
  </wood>
  <wood id="yew" group="softwood" density="670" region="europe">
    <name>Yew</name>
    <species>Taxus baccata</species>
    <use>bows</use>
    <use>furniture</use>
  </wood>
  <wood id="ash" group="hardwood" density="680" region="europe">
    <name>European ash</name>
    <species>Fraxinus excelsior</species>
    <use>handles</use>
    <use>furniture</use>
  </wood>
  <wood id="oak" group="hardwood" density="700" region="europe">
    <name>English oak</name>
    <species>Quercus robur</species>
    <use>barrels</use>
    <use>boats</use>
    <use>furniture</use>
  </wood>
  <wood id="maple" group="hardwood" density="705" region="north-america">
    <name>Sugar maple</name>
    <species>Acer saccharum</species>
    <use>floors</use>
    <use>instruments</use>
  </wood>
  <wood id="beech" group="hardwood" density="710" region="europe">
    <name>European beech</name>
    <species>Fagus sylvatica</species>
    <use>furniture</use>
    <use>handles</use>
  </wood>
  <wood id="hickory" group="hardwood" density="800" region="north-america">
    <name>Shagbark hickory</name>
    <species>Carya ovata</species>
    <use>handles</use>
    <use>bows</use>
  </wood>
  <wood id="wenge" group="hardwood" density="870" region="africa">
    <name>Wenge</name>
    <species>Millettia laurentii</species>
    <use>floors</use>
    <use>furniture</use>
  </wood>
  <wood id="box" group="hardwood" density="970" region="europe">
    <name>Boxwood</name>
    <species>Buxus sempervirens</species>
    <use>carving</use>
    <use>instruments</use>
  </wood>
  <wood id="blackwood" group="hardwood" density="1250" region="africa">
    <name>African blackwood</name>
    <species>Dalbergia melanoxylon</species>
    <use>instruments</use>
    <use>carving</use>
  </wood>
</woods>
