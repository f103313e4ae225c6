<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output omit-xml-declaration="yes"/>
  <xsl:key name="item" match="item" use="@id"/>
  <xsl:key name="bought" match="closed_auction" use="buyer/@person"/>
  <xsl:key name="bids" match="bidder" use="personref/@person"/>
  <xsl:template match="/site">
    <people>
      <xsl:apply-templates select="people/person"/>
    </people>
  </xsl:template>
  <xsl:template match="person">
    <person name="{name}" bids="{count(key('bids', @id))}">
      <xsl:for-each select="key('bought', @id)">
        <item price="{price}">
          <xsl:value-of select="key('item', itemref/@item)/name"/>
        </item>
      </xsl:for-each>
    </person>
  </xsl:template>
</xsl:stylesheet>
