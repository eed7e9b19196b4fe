# Counts the alarms of each device, and orders a restart at the third. A cleared alarm resets the count.
#
#   Alarm ──▶ [Count] ──Counted──▶ [Decide] ──▶ Decision

model create name=RestartOnAlarms

schema create name=Text flavour=Java schema=java.lang.String
schema create name=Number flavour=Java schema=java.lang.Integer

# The context: one count for each device. It is kept across restarts, and shared by all replicas.
album create name=AlarmCounts scope=GLOBAL writable=true schemaName=Number

event create name=Alarm nameSpace=org.example.alarms source=network target=pdpa
event parameter create name=Alarm parName=device schemaName=Text
event parameter create name=Alarm parName=severity schemaName=Text

event create name=Counted nameSpace=org.example.alarms source=pdpa target=pdpa
event parameter create name=Counted parName=device schemaName=Text
event parameter create name=Counted parName=alarms schemaName=Number

event create name=Decision nameSpace=org.example.alarms source=pdpa target=controller
event parameter create name=Decision parName=device schemaName=Text
event parameter create name=Decision parName=alarms schemaName=Number
event parameter create name=Decision parName=action schemaName=Text

# A field that a task does not set, such as "device", is copied from the event before.
task create name=CountAlarm
task contextref create name=CountAlarm albumName=AlarmCounts
task logic create name=CountAlarm logicFlavour=JAVASCRIPT logic=LS
var counts = executor.getContextAlbum("AlarmCounts");
var device = executor.inFields.get("device");

var cleared = executor.inFields.get("severity") == "cleared";
var alarms = cleared ? 0 : counts.getOrDefault(device, 0) + 1;

counts.put(device, alarms);
executor.outFields.put("alarms", alarms);
true;
LE

task create name=Watch
task logic create name=Watch logicFlavour=JAVASCRIPT logic=LS
executor.outFields.put("action", "watch");
true;
LE

# A config can replace the action, through engineParameters.taskParameters.
task create name=Restart
task parameter create name=Restart parName=action defaultValue=restart
task contextref create name=Restart albumName=AlarmCounts
task logic create name=Restart logicFlavour=JAVASCRIPT logic=LS
executor.getContextAlbum("AlarmCounts").remove(executor.inFields.get("device"));
executor.outFields.put("action", executor.parameters.get("action"));
true;
LE

# A state must exist before another can lead to it, so they are written from last to first.
policy create name=RestartPolicy firstState=Count

policy state create name=RestartPolicy stateName=Decide triggerName=Counted defaultTaskName=Watch
policy state output create name=RestartPolicy stateName=Decide outputName=Decided eventName=Decision
policy state taskref create name=RestartPolicy stateName=Decide taskName=Watch outputType=DIRECT outputName=Decided
policy state taskref create name=RestartPolicy stateName=Decide taskName=Restart outputType=DIRECT outputName=Decided
policy state selecttasklogic create name=RestartPolicy stateName=Decide logicFlavour=JAVASCRIPT logic=LS
if (executor.inFields.get("alarms") >= 3) {
  executor.subject.getTaskKey("Restart").copyTo(executor.selectedTask);
}
true;
LE

policy state create name=RestartPolicy stateName=Count triggerName=Alarm defaultTaskName=CountAlarm
policy state output create name=RestartPolicy stateName=Count outputName=Counted eventName=Counted nextState=Decide
policy state taskref create name=RestartPolicy stateName=Count taskName=CountAlarm outputType=DIRECT outputName=Counted
