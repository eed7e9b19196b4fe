# Match, establish, decide and act. The second and the last state select their task.
model create name=FourStates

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

event create name=Matched nameSpace=org.example.bench source=pdpa target=pdpa
event parameter create name=Matched parName=id schemaName=Whole
event parameter create name=Matched parName=time schemaName=Whole
event parameter create name=Matched parName=branch schemaName=Text
event parameter create name=Matched parName=item schemaName=Text
event parameter create name=Matched parName=amount schemaName=Real
event parameter create name=Matched parName=category schemaName=Text

event create name=Established nameSpace=org.example.bench source=pdpa target=pdpa
event parameter create name=Established parName=id schemaName=Whole
event parameter create name=Established parName=time schemaName=Whole
event parameter create name=Established parName=branch schemaName=Text
event parameter create name=Established parName=item schemaName=Text
event parameter create name=Established parName=amount schemaName=Real
event parameter create name=Established parName=limit schemaName=Real

event create name=Decided nameSpace=org.example.bench source=pdpa target=pdpa
event parameter create name=Decided parName=id schemaName=Whole
event parameter create name=Decided parName=time schemaName=Whole
event parameter create name=Decided parName=branch schemaName=Text
event parameter create name=Decided parName=item schemaName=Text
event parameter create name=Decided parName=amount schemaName=Real
event parameter create name=Decided parName=allowed schemaName=Truth

event create name=Order nameSpace=org.example.bench source=pdpa target=till
event parameter create name=Order parName=id schemaName=Whole
event parameter create name=Order parName=time schemaName=Whole
event parameter create name=Order parName=branch schemaName=Text
event parameter create name=Order parName=item schemaName=Text
event parameter create name=Order parName=amount schemaName=Real
event parameter create name=Order parName=action schemaName=Text

task create name=Classify
task logic create name=Classify logicFlavour=JAVASCRIPT logic=LS
executor.outFields.put("category", executor.inFields.get("item") == "fuel" ? "pump" : "shop");
true;
LE

task create name=ShopLimit
task logic create name=ShopLimit logicFlavour=JAVASCRIPT logic=LS
executor.outFields.put("limit", 500);
true;
LE

task create name=PumpLimit
task logic create name=PumpLimit logicFlavour=JAVASCRIPT logic=LS
executor.outFields.put("limit", 100);
true;
LE

task create name=Compare
task logic create name=Compare logicFlavour=JAVASCRIPT logic=LS
executor.outFields.put("allowed", executor.inFields.get("amount") <= executor.inFields.get("limit"));
true;
LE

task create name=Refer
task logic create name=Refer logicFlavour=JAVASCRIPT logic=LS
executor.outFields.put("action", "refer");
true;
LE

task create name=Accept
task logic create name=Accept logicFlavour=JAVASCRIPT logic=LS
executor.outFields.put("action", "accept");
true;
LE

policy create name=Sales firstState=Match

policy state create name=Sales stateName=Act triggerName=Decided defaultTaskName=Refer
policy state output create name=Sales stateName=Act outputName=Done eventName=Order
policy state taskref create name=Sales stateName=Act taskName=Refer outputType=DIRECT outputName=Done
policy state taskref create name=Sales stateName=Act taskName=Accept outputType=DIRECT outputName=Done
policy state selecttasklogic create name=Sales stateName=Act logicFlavour=JAVASCRIPT logic=LS
if (executor.inFields.get("allowed") == true) executor.subject.getTaskKey("Accept").copyTo(executor.selectedTask);
true;
LE

policy state create name=Sales stateName=Decide triggerName=Established defaultTaskName=Compare
policy state output create name=Sales stateName=Decide outputName=Done eventName=Decided nextState=Act
policy state taskref create name=Sales stateName=Decide taskName=Compare outputType=DIRECT outputName=Done

policy state create name=Sales stateName=Establish triggerName=Matched defaultTaskName=ShopLimit
policy state output create name=Sales stateName=Establish outputName=Done eventName=Established nextState=Decide
policy state taskref create name=Sales stateName=Establish taskName=ShopLimit outputType=DIRECT outputName=Done
policy state taskref create name=Sales stateName=Establish taskName=PumpLimit outputType=DIRECT outputName=Done
policy state selecttasklogic create name=Sales stateName=Establish logicFlavour=JAVASCRIPT logic=LS
if (executor.inFields.get("category") == "pump") executor.subject.getTaskKey("PumpLimit").copyTo(executor.selectedTask);
true;
LE

policy state create name=Sales stateName=Match triggerName=Sale defaultTaskName=Classify
policy state output create name=Sales stateName=Match outputName=Done eventName=Matched nextState=Establish
policy state taskref create name=Sales stateName=Match taskName=Classify outputType=DIRECT outputName=Done
