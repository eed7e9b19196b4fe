# Learns the usual latency of each link, and alerts at twice that. plugin.js supplies the classes of com.example.

model create name=LatencySpikes

schema create name=Text flavour=Java schema=java.lang.String
schema create name=Millis flavour=Java schema=java.lang.Double
schema create name=Flag flavour=Java schema=java.lang.Boolean
schema create name=Average flavour=Java schema=com.example.MovingAverage

album create name=Averages scope=GLOBAL writable=true schemaName=Average

event create name=Reading nameSpace=org.example.latency source=probe target=pdpa
event parameter create name=Reading parName=link schemaName=Text
event parameter create name=Reading parName=latency schemaName=Millis

event create name=Verdict nameSpace=org.example.latency source=pdpa target=operator
event parameter create name=Verdict parName=link schemaName=Text
event parameter create name=Verdict parName=usual schemaName=Millis
event parameter create name=Verdict parName=spike schemaName=Flag

task create name=Learn
task contextref create name=Learn albumName=Averages
task logic create name=Learn logicFlavour=JAVASCRIPT logic=LS
var averages = executor.getContextAlbum("Averages");
var link = executor.inFields.get("link");

averages.putIfAbsent(link, new com.example.MovingAverage());
averages.get(link).add(executor.inFields.get("latency"));

executor.outFields.put("usual", averages.get(link).mean);
executor.outFields.put("spike", false);
true;
LE

task create name=Alert
task contextref create name=Alert albumName=Averages
task logic create name=Alert logicFlavour=JAVASCRIPT logic=LS
executor.outFields.put("usual", executor.getContextAlbum("Averages").get(executor.inFields.get("link")).mean);
executor.outFields.put("spike", true);
true;
LE

policy create name=SpikePolicy firstState=Judge
policy state create name=SpikePolicy stateName=Judge triggerName=Reading defaultTaskName=Learn
policy state contextref create name=SpikePolicy stateName=Judge albumName=Averages
policy state output create name=SpikePolicy stateName=Judge outputName=Judged eventName=Verdict
policy state taskref create name=SpikePolicy stateName=Judge taskName=Learn outputType=DIRECT outputName=Judged
policy state taskref create name=SpikePolicy stateName=Judge taskName=Alert outputType=DIRECT outputName=Judged
policy state selecttasklogic create name=SpikePolicy stateName=Judge logicFlavour=JAVA logic=com.example.SelectBySpike
