import { expect, test } from 'vitest'
import { WATCHDOG } from '../../../test/support/studio.ts'
import { Report } from '../../errors/diagnostics.ts'
import { readModel } from '../../model/formats/read-model.ts'
import { applyEdit } from './policy-edits.ts'

const POLICY = `name: Alarms   # kept

events:
    Alarm:   { host: string }  # in
    Order:
        host: string
    Note: {}

start: Count
states:
    # Counts.
    Count:
        in: Alarm
        next: Decide   # on
        emits:
        - Note   # sometimes
        logic: |
            executor.emit('Note', {})

    # Decides.
    Decide:
        in: "Alarm"
        out: [Order, Note:0.0.1]
        tasks:
            Rest: { out: [], logic: return }
            Act:
                logic: return

# The end.
`

const at = (state: string, policy = 'AlarmsPolicy:0.0.1') => ({ policy, state })
const changed = (text: string, pairs: string[][]) =>
  pairs.reduce((now, [from, to]) => {
    expect(now).toContain(from)
    return now.replaceAll(from, to)
  }, text)

test.each([
  [{ op: 'addEvent', name: 'true', fields: 'a: string' }, [['Note: {}\n', 'Note: {}\n    "true": { a: string }\n']]],
  [{ op: 'renameEvent', name: 'Note', to: 'Hint' }, [['Note', 'Hint']]],
  [
    { op: 'renameEvent', name: 'Alarm', to: 'Fault' },
    [
      ['Alarm:', 'Fault:'],
      ['in: Alarm', 'in: Fault'],
      ['"Alarm"', 'Fault'],
    ],
  ],
  [
    { op: 'removeEvent', name: 'Order' },
    [
      ['    Order:\n        host: string\n', ''],
      ['Order, ', ''],
    ],
  ],
  [
    { op: 'removeEvent', name: 'Note' },
    [
      ['    Note: {}\n', ''],
      [', Note:0.0.1', ''],
      ['        emits:\n        - Note   # sometimes\n', ''],
    ],
  ],
  [
    { op: 'renameState', ...at('Count'), to: 'Tally' },
    [
      ['start: Count', 'start: Tally'],
      ['Count:', 'Tally:'],
    ],
  ],
  [
    { op: 'renameState', ...at('Decide'), to: 'Pick' },
    [
      ['Decide ', 'Pick '],
      ['Decide:', 'Pick:'],
    ],
  ],
  [{ op: 'link', ...at('Count'), role: 'out', to: 'Order' }, [['next: Decide   # on', 'out: Order']]],
  [{ op: 'link', ...at('Count'), role: 'emits', to: 'Order' }, [['sometimes\n', 'sometimes\n        - Order\n']]],
  [{ op: 'link', ...at('Count'), role: 'next', to: 'Count' }, [['next: Decide', 'next: Count']]],
  [{ op: 'link', ...at('Decide'), role: 'out', to: 'Alarm' }, [['0.0.1]', '0.0.1, Alarm]']]],
  [{ op: 'link', ...at('Decide'), role: 'next', to: 'Count', task: 'Rest' }, [['{ out: [],', '{ next: Count,']]],
  [{ op: 'link', ...at('Decide'), role: 'in', to: 'Order' }, [['"Alarm"', 'Order']]],
  [{ op: 'unlink', ...at('Count'), role: 'next', to: 'Decide' }, [['next: Decide   # on', 'out: []']]],
])('%j changes only what it must', (edit, pairs) => {
  const edited = applyEdit(POLICY, edit)
  expect(edited).toBe(changed(POLICY, pairs))
  expect(readModel(edited, 'policy.yaml', new Report()).policies).toHaveLength(1)
})

test.each([
  [POLICY, at('Later'), 'Order'],
  [POLICY.replace('\n# The end.\n', '').trimEnd().concat('\n'), at('Later'), 'Order'],
  [WATCHDOG, at('Later', 'OnBeat:0.0.1'), 'Beat'],
  [WATCHDOG, at('Later', 'OnPage'), 'Page'],
])('a state that is added and removed leaves the text as it was (%#)', (text, name, takes) => {
  const added = applyEdit(text, { op: 'addState', ...name, takes })
  const { policies } = readModel(added.replace('{ file: shrug.ts }', 'return'), 'policy.yaml', new Report())
  expect(policies.flatMap(({ states }) => states).find((state) => state.name === 'Later').trigger.name).toBe(takes)
  expect(applyEdit(added, { op: 'removeState', ...name })).toBe(text)
})

test('a removed state takes the links to it along, and a call needs no other end', () => {
  const edited = applyEdit(WATCHDOG, { op: 'removeState', ...at('Shrug', 'OnSilent:0.0.1') })
  expect(edited).toBe(WATCHDOG.slice(0, WATCHDOG.indexOf('      Shrug:')).replace('        onError: Shrug\n', ''))
})

test.each([
  [POLICY, { op: 'addEvent', name: 'Note', fields: '' }, 'the event "Note" is there already'],
  [POLICY, { op: 'addEvent', name: 'A', fields: 'a: [' }, 'does not fit'],
  [POLICY, { op: 'renameState', ...at('Count'), to: 'a: b' }, 'cannot be a name'],
  [POLICY, { op: 'removeEvent', name: 'Alarm' }, 'states.Count.in needs the event "Alarm"'],
  [POLICY, { op: 'link', ...at('Count'), role: 'onError', to: 'Decide' }, 'makes no call'],
  ['states: { A: { in: E } }', { op: 'removeState', ...at('A') }, 'a policy needs a state'],
  ['states:\n  A: &a { next: B }\n  B: *a', { op: 'renameState', ...at('B'), to: 'C' }, 'is an alias'],
  [WATCHDOG, { op: 'link', ...at('Weigh', 'OnBeat'), role: 'out', to: 'Page' }, 'has a link of its own'],
  ['states: [', { op: 'removeState', ...at('A') }, 'not valid YAML'],
])('a change that cannot be made is refused with its reason (%#)', (text, edit, reason) => {
  expect(() => applyEdit(text, edit)).toThrow(reason)
})
