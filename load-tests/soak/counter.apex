# Counts the events of each key.
model create name=Counter

schema create name=Text flavour=Java schema=java.lang.String
schema create name=Whole flavour=Java schema=java.lang.Integer

event create name=Seen nameSpace=org.example.soak source=probe target=pdpa
event parameter create name=Seen parName=key schemaName=Text

event create name=Counted nameSpace=org.example.soak source=pdpa target=probe
event parameter create name=Counted parName=key schemaName=Text
event parameter create name=Counted parName=count schemaName=Whole

album create name=Counts scope=GLOBAL writable=true schemaName=Whole

task create name=Count
task contextref create name=Count albumName=Counts
task logic create name=Count logicFlavour=JAVASCRIPT logic=LS
var counts = executor.getContextAlbum("Counts"), key = executor.inFields.get("key");
counts.put(key, counts.getOrDefault(key, 0) + 1);
executor.outFields.put("count", counts.get(key));
true;
LE

policy create name=Counting firstState=Count
policy state create name=Counting stateName=Count triggerName=Seen defaultTaskName=Count
policy state output create name=Counting stateName=Count outputName=Done eventName=Counted
policy state taskref create name=Counting stateName=Count taskName=Count outputType=DIRECT outputName=Done
