# Counts the sales of each branch, and names the branch for a tag in a URL.
model create name=Counter

schema create name=Text flavour=Java schema=java.lang.String
schema create name=Whole flavour=Java schema=java.lang.Long
schema create name=Real flavour=Java schema=java.lang.Double

event create name=Sale nameSpace=org.example.bench source=till target=pdpa
event parameter create name=Sale parName=id schemaName=Whole
event parameter create name=Sale parName=time schemaName=Whole
event parameter create name=Sale parName=branch schemaName=Text
event parameter create name=Sale parName=item schemaName=Text
event parameter create name=Sale parName=amount schemaName=Real

event create name=Counted nameSpace=org.example.bench source=pdpa target=till
event parameter create name=Counted parName=id schemaName=Whole
event parameter create name=Counted parName=time schemaName=Whole
event parameter create name=Counted parName=branch schemaName=Text
event parameter create name=Counted parName=item schemaName=Text
event parameter create name=Counted parName=amount schemaName=Real
event parameter create name=Counted parName=count schemaName=Whole

album create name=Counts scope=GLOBAL writable=true schemaName=Whole

task create name=Count
task contextref create name=Count albumName=Counts
task logic create name=Count logicFlavour=JAVASCRIPT logic=LS
var counts = executor.getContextAlbum("Counts");
var branch = executor.inFields.get("branch");
var count = Number(counts.getOrDefault(branch, 0)) + 1;
counts.put(branch, count);
executor.getExecutionProperties().setProperty("branch", branch);
executor.outFields.put("count", count);
true;
LE

policy create name=Sales firstState=Count
policy state create name=Sales stateName=Count triggerName=Sale defaultTaskName=Count
policy state output create name=Sales stateName=Count outputName=Done eventName=Counted
policy state taskref create name=Sales stateName=Count taskName=Count outputType=DIRECT outputName=Done
