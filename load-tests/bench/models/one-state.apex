# Decides whether a sale is allowed.
model create name=OneState

schema create name=Text flavour=Java schema=java.lang.String
schema create name=Whole flavour=Java schema=java.lang.Long
schema create name=Real flavour=Java schema=java.lang.Double
schema create name=Truth flavour=Java schema=java.lang.Boolean

event create name=Sale nameSpace=org.example.bench source=till target=pdpa
event parameter create name=Sale parName=id schemaName=Whole
event parameter create name=Sale parName=time schemaName=Whole
event parameter create name=Sale parName=branch schemaName=Text
event parameter create name=Sale parName=item schemaName=Text
event parameter create name=Sale parName=amount schemaName=Real

event create name=Verdict nameSpace=org.example.bench source=pdpa target=till
event parameter create name=Verdict parName=id schemaName=Whole
event parameter create name=Verdict parName=time schemaName=Whole
event parameter create name=Verdict parName=branch schemaName=Text
event parameter create name=Verdict parName=item schemaName=Text
event parameter create name=Verdict parName=amount schemaName=Real
event parameter create name=Verdict parName=allowed schemaName=Truth

task create name=Decide
task logic create name=Decide logicFlavour=JAVASCRIPT logic=LS
var limit = executor.inFields.get("item") == "fuel" ? 100 : 500;
executor.outFields.put("allowed", executor.inFields.get("amount") <= limit);
true;
LE

policy create name=Sales firstState=Decide
policy state create name=Sales stateName=Decide triggerName=Sale defaultTaskName=Decide
policy state output create name=Sales stateName=Decide outputName=Done eventName=Verdict
policy state taskref create name=Sales stateName=Decide taskName=Decide outputType=DIRECT outputName=Done
