<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output omit-xml-declaration="yes"/>
  <xsl:template match="/site">
    <report>
      <xsl:for-each-group select="regions/*/item" group-by="location">
        <xsl:sort select="current-grouping-key()"/>
        <place name="{current-grouping-key()}" items="{count(current-group())}">
          <xsl:for-each-group select="current-group()" group-by="incategory/@category">
            <category id="{current-grouping-key()}" quantity="{sum(current-group()/quantity)}"/>
          </xsl:for-each-group>
        </place>
      </xsl:for-each-group>
      <xsl:for-each-group select="open_auctions/open_auction/bidder" group-by="personref/@person">
        <xsl:sort select="count(current-group())" order="descending"/>
        <bidder id="{current-grouping-key()}" bids="{count(current-group())}" top="{max(current-group()/increase)}"/>
      </xsl:for-each-group>
    </report>
  </xsl:template>
</xsl:stylesheet>
