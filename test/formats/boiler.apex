# A boiler that sounds an alarm when it has run hot three times.
model create name=Boiler description="Watches a boiler's temperature"

schema create name=Text flavour=Java schema=java.lang.String
schema create name=Count flavour=Java schema=java.lang.Integer
schema create name=Degrees flavour=Avro description="In °C" schema=LS
"double"
LE
album create name=HotRuns scope=GLOBAL writable=true schemaName=Count

event create name=Reading nameSpace=com.example.boiler source=Sensor target=Policy
event parameter create name=Reading parName=celsius schemaName=Degrees
event parameter create name=Reading parName=room schemaName=Text optional=true
event create name=Hot
event create name=Alarm toscaPolicyState=EXIT_SUCCESS
event create name=Audit

task create name=Measure
task parameter create name=Measure parName=limit defaultValue=90
task contextref create name=Measure albumName=HotRuns
task logic create name=Measure logicFlavour=JAVASCRIPT logic=LS
#MACROFILE:"logic/measure.js.txt"
LE
task create name=Sound
task logic create name=Sound logicFlavour=MVEL logic="return true;"

policy create name=Watch firstState=Check
policy state create name=Watch stateName=Act triggerName=Hot defaultTaskName=Sound
policy state output create name=Watch stateName=Act outputName=Done eventName=Audit
policy state output create name=Watch stateName=Act outputName=Done eventName=Alarm
policy state taskref create name=Watch stateName=Act taskName=Sound outputType=DIRECT outputName=Done

policy state create name=Watch stateName=Check triggerName=Reading defaultTaskName=Measure
policy state contextref create name=Watch stateName=Check albumName=HotRuns
policy state output create name=Watch stateName=Check outputName=TooHot eventName=Hot nextState=Act
policy state output create name=Watch stateName=Check outputName=Fine eventName=Audit
policy state selecttasklogic create name=Watch stateName=Check logicFlavour=JAVASCRIPT logic="true;"
policy state finalizerlogic create name=Watch stateName=Check finalizerLogicName=Choose logicFlavour=JAVASCRIPT logic=LS
var runs = executor.getContextAlbum("HotRuns").get("boiler");
executor.setSelectedStateOutputName(runs >= 3 ? "TooHot" : "Fine");
true;
LE
policy state taskref create name=Watch stateName=Check taskName=Measure outputType=LOGIC outputName=Choose
