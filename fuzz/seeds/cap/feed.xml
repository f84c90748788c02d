<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE feed [<!ENTITY a "b">]>
<feed><entry><alert><identifier>a</identifier><sender>s</sender><sent>2026-01-01T12:00:00-00:00</sent>
<info><expires>2026-01-01T12:00:30Z</expires><parameter>CMAMtext=TEST</parameter>
<area><circle>50.5,8.5 10</circle></area></info></alert></entry>
<alert><identifier>b</identifier><sent>2026-01-01T12:00:10Z</sent><msgType>Update</msgType><references>s,a,x</references>
<info><expires>2026-01-01T12:02:00Z</expires><description>&lt;br/&gt;&amp;#65;&a;<![CDATA[<script>]]></description>
<parameter><valueName>cellBroadcastId</valueName><value>1</value></parameter>
<area><areaDesc>d</areaDesc><polygon>50,8 51,8 51,9 50,9 50,8</polygon></area></info></alert></feed>
