// Checks the events and fields that a short config names. It reads the config as it was written, so that these faults
// are told along with any others of the same handler.
import type { Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import type { EventDefinition, Model } from '../model/model.ts'
import { inputTriggersOf, sentEventsOf, triggersOf } from '../model/triggers.ts'
import type { DocumentNode } from '../text/document.ts'
import { type Handler, tagsOf, textIn } from './handlers.ts'

export function checkShortFit(config: DocumentNode, outputs: readonly Handler[], model: Model, report: Report): void {
  const [events, triggers] = [model.events.map(({ key }) => key.name), triggersOf(model)]
  const sent = sentEventsOf(model)

  /** `words` have a meaning of their own in that place. */
  function needEvents(nodes: readonly DocumentNode[], starts: boolean, words: readonly string[] = []): void {
    for (const node of nodes) {
      const name = textIn(node)
      if (name === undefined || words.includes(name)) continue
      const hint = suggest(name, [...words, ...(starts ? triggers : events)])
      if (!events.includes(name)) report.error('unknown-event', `the policy has no event "${name}"`, node.at, hint)
      else if (starts && !triggers.includes(name))
        report.error('no-policy', `the event "${name}" starts no policy`, node.at, hint)
    }
  }

  for (const input of config.get('inputs').members()) {
    const event = input.get('event')
    needEvents([...event.items(), ...event.get('map').members()], true)
    needEvents([event.get('else'), input.get('tombstones')], true, ['skip'])
    const reply = input.get('http', 'reply')
    needEvents(reply.items(), false, Array.isArray(reply.value) ? [] : ['accepted', 'outputs'])
    const namesItself = input.get('apexHeaders').value === true || input.get('format').value === 'cloudevents'
    if (input.members().length > 0 && !event.present && !namesItself && inputTriggersOf(model).length !== 1) {
      const problem = `input "${input.name}" needs an "event", since more than one starts the policy`
      report.error('no-event-name', problem, input.at, suggest('', inputTriggersOf(model)))
    }
  }

  for (const output of config.get('outputs').members()) {
    const listed = output.get('events').items()
    const typed = output.get('cloudevents', 'types').members()
    needEvents(listed, output.get('feedback').present)
    needEvents(
      typed.map((type) => type.derive(type.name)),
      false,
    )
    needEvents([output.get('onFailure')], true)
    // With APEX's headers, a failure sends its trigger.
    for (const { value, at } of output.get('apexHeaders').value === true ? [] : listed) {
      if (events.includes(`${value}`) && !sent.includes(`${value}`))
        report.warning('empty-filter', `the policy never sends "${value}"`, at, suggest(`${value}`, sent))
    }

    const named = model.events.filter(({ key }) => listed.some(({ value }) => value === key.name))
    const needField = (field: string | undefined, { at }: DocumentNode, inEach = false): void => {
      const among = named.length > 0 ? named : model.events
      const lacking = among.filter((event) => !fieldsOf(event).includes(String(field)))
      const [first] = lacking
      if (field === undefined || !first || (lacking.length < among.length && !(inEach && among === named))) return
      const subject = among === named ? `event "${first.key.name}" has no` : 'no event has a'
      report.error('unknown-field', `${subject} field "${field}"`, at, suggest(field, lacking.flatMap(fieldsOf)))
    }
    for (const node of [output.get('kafka', 'key'), output.get('cloudevents', 'subject')]) needField(textIn(node), node)
    needField(textIn(output.get('body')), output.get('body'), true)
    const handler = outputs.find(({ name }) => name === output.name)
    const address = output.get('kafka').present ? output.get('kafka', 'topic') : output.get('http', 'url')
    for (const tag of handler ? tagsOf(handler) : []) needField(tag, address, true)
  }
}

const fieldsOf = ({ fields }: EventDefinition): string[] => fields.map(({ name }) => name)
