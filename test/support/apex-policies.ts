import { Report } from '../../src/errors/diagnostics.ts'
import { readModel } from '../../src/model/formats/read-model.ts'
import { writeModelDocument } from '../../src/model/formats/write-apex-json.ts'
import { handler } from './cli.ts'
import { policy } from './control.ts'

/** Answers each `In` with an `Out` whose `verdict` the logic gives. `seen` counts the events so far. */
export function verdictScript(verdict: string) {
  return `model create name=Verdicts
schema create name=Text flavour=Java schema=java.lang.String
schema create name=Number flavour=Java schema=java.lang.Integer
album create name=Counts scope=GLOBAL writable=true schemaName=Number
event create name=In nameSpace=org.example source=test target=pdpa
event create name=Out nameSpace=org.example source=pdpa target=test
event parameter create name=Out parName=verdict schemaName=Text
task create name=Judge
task contextref create name=Judge albumName=Counts
task logic create name=Judge logicFlavour=JAVASCRIPT logic=LS
var counts = executor.getContextAlbum("Counts");
var seen = counts.getOrDefault("all", 0) + 1;
counts.put("all", seen);
executor.outFields.put("verdict", ${verdict});
true;
LE
policy create name=Judging firstState=Only
policy state create name=Judging stateName=Only triggerName=In defaultTaskName=Judge
policy state output create name=Judging stateName=Only outputName=Done eventName=Out
policy state taskref create name=Judging stateName=Only taskName=Judge outputType=DIRECT outputName=Done
`
}

export const verdictModel = (verdict = '"fine"') =>
  writeModelDocument(readModel(verdictScript(verdict), 'verdicts.apex', new Report()))

export function config(input = handler('FILE', { standardIo: true }), output = handler('FILE', { standardIo: true })) {
  return {
    engineServiceParameters: { name: 'verdicts' },
    eventInputParameters: { input },
    eventOutputParameters: { output },
  }
}

export function apexPolicy(name: string, model: unknown, handlers = config(), version?: string) {
  const engineServiceParameters = { ...handlers.engineServiceParameters, policy_type_impl: model }
  return policy(name, 'onap.policies.native.Apex', { ...handlers, engineServiceParameters }, version)
}
