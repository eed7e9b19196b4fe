# Restarts a device on each alarm, if the control plane's guards permit it.
#
#   Alarm ──▶ [Ask] ──Question──▶ Decision API ──Answer──▶ [Act] ──▶ Decision
#                                       └───────NoAnswer──▶ [Hold] ──▶ Decision

model create name=GuardedRestart

schema create name=Text flavour=Java schema=java.lang.String
schema create name=Members flavour=Java schema=java.util.HashMap

event create name=Alarm nameSpace=org.example.guarded source=network target=pdpa
event parameter create name=Alarm parName=device schemaName=Text

# These two are the request and the answer of the Decision API.
event create name=Question nameSpace=org.example.guarded source=pdpa target=guard
event parameter create name=Question parName=action schemaName=Text
event parameter create name=Question parName=requestId schemaName=Text
event parameter create name=Question parName=resource schemaName=Members

event create name=Answer nameSpace=org.example.guarded source=guard target=pdpa
event parameter create name=Answer parName=status schemaName=Text
event parameter create name=Answer parName=message schemaName=Text optional=true

# The config makes this event of a call that has failed.
event create name=NoAnswer nameSpace=org.example.guarded source=pdpa target=pdpa
event parameter create name=NoAnswer parName=cause schemaName=Text

event create name=Decision nameSpace=org.example.guarded source=pdpa target=controller
event parameter create name=Decision parName=device schemaName=Text
event parameter create name=Decision parName=action schemaName=Text
event parameter create name=Decision parName=reason schemaName=Text

task create name=Ask
task logic create name=Ask logicFlavour=JAVASCRIPT logic=LS
var device = executor.inFields.get("device");
// The execution's properties come back with the answer.
executor.getExecutionProperties().setProperty("device", device);

var guard = new java.util.HashMap();
guard.put("actor", "controller");
guard.put("operation", "restart");
guard.put("target", device);
var resource = new java.util.HashMap();
resource.put("guard", guard);

executor.outFields.put("action", "guard");
// The call is made again after a crash, and its id keeps the restart from being counted twice.
executor.outFields.put("requestId", java.util.UUID.randomUUID().toString());
executor.outFields.put("resource", resource);
true;
LE

task create name=Act
task logic create name=Act logicFlavour=JAVASCRIPT logic=LS
var permitted = executor.inFields.get("status") == "Permit";
executor.outFields.put("device", executor.getExecutionProperties().getProperty("device"));
executor.outFields.put("action", permitted ? "restart" : "hold");
executor.outFields.put("reason", permitted ? "the guards permit it" : executor.inFields.get("message"));
true;
LE

task create name=Hold
task logic create name=Hold logicFlavour=JAVASCRIPT logic=LS
executor.outFields.put("device", executor.getExecutionProperties().getProperty("device"));
executor.outFields.put("action", "hold");
executor.outFields.put("reason", "the guards could not be asked: " + executor.inFields.get("cause"));
true;
LE

policy create name=OnAlarm firstState=Ask
policy state create name=OnAlarm stateName=Ask triggerName=Alarm defaultTaskName=Ask
policy state output create name=OnAlarm stateName=Ask outputName=Asked eventName=Question
policy state taskref create name=OnAlarm stateName=Ask taskName=Ask outputType=DIRECT outputName=Asked

policy create name=OnAnswer firstState=Act
policy state create name=OnAnswer stateName=Act triggerName=Answer defaultTaskName=Act
policy state output create name=OnAnswer stateName=Act outputName=Decided eventName=Decision
policy state taskref create name=OnAnswer stateName=Act taskName=Act outputType=DIRECT outputName=Decided

policy create name=OnNoAnswer firstState=Hold
policy state create name=OnNoAnswer stateName=Hold triggerName=NoAnswer defaultTaskName=Hold
policy state output create name=OnNoAnswer stateName=Hold outputName=Decided eventName=Decision
policy state taskref create name=OnNoAnswer stateName=Hold taskName=Hold outputType=DIRECT outputName=Decided
