<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="name" for="node" attr.name="name" attr.type="string"/>
  <key id="kind" for="node" attr.name="kind" attr.type="string"/>
  <key id="opening_assets" for="node" attr.name="opening_assets" attr.type="double"/>
  <key id="failed" for="node" attr.name="failed" attr.type="boolean"/>
  <key id="failed_quarter" for="node" attr.name="failed_quarter" attr.type="int"/>
  <key id="failed_round" for="node" attr.name="failed_round" attr.type="int"/>
  <key id="channel" for="edge" attr.name="channel" attr.type="string"/>
  <key id="quarter" for="edge" attr.name="quarter" attr.type="int"/>
  <key id="loss" for="edge" attr.name="loss" attr.type="double"/>
  <key id="share" for="edge" attr.name="share" attr.type="double"/>
  <graph edgedefault="directed">
{%- for node in nodes %}
    <node id="{{ node.id }}">
      <data key="name">{{ node.name }}</data>
      <data key="kind">{{ "fund" if node.is_fund else "bank" }}</data>
      <data key="opening_assets">{{ node.opening_assets }}</data>
      <data key="failed">{{ "true" if node.failed else "false" }}</data>
  {%- if node.failed %}
      <data key="failed_quarter">{{ node.failed[0] }}</data>
      <data key="failed_round">{{ node.failed[1] }}</data>
  {%- endif %}
    </node>
{%- endfor %}
{%- for source, target, edge in edges %}
    <edge source="{{ source }}" target="{{ target }}">
      <data key="channel">{{ edge.channel }}</data>
      <data key="quarter">{{ edge.quarter }}</data>
      <data key="loss">{{ edge.loss }}</data>
      <data key="share">{{ edge.share }}</data>
    </edge>
{%- endfor %}
  </graph>
</graphml>
