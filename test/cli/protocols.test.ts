import { expect, test } from 'vitest'
import { handler, jsonLines, project } from '../support/cli.ts'
import { modelWriter } from '../support/models.ts'

const speaking = (eventProtocol: string) => ({ eventProtocolParameters: { eventProtocol } })
const file = (fileName: string, protocol: string, rest = {}) =>
  handler('FILE', { fileName }, { ...speaking(protocol), ...rest })

test('YAML goes in and XML comes out, and a broken document harms no other', async () => {
  const { write, read, run, deadLetters } = project(
    { in: { id: 'Long' }, out: { id: 'Long' }, logic: 'true' },
    { inputs: { in: file('in.yaml', 'YAML') }, outputs: { out: file('out.xml', 'XML') } },
  )
  write('in.yaml', 'name: In\nid: 9007199254740993\n---\nname: [In\n---\nname: In\nid: 2\n')
  expect((await run()).code).toBe(0)
  expect(read('out.xml').match(/(?<=<value>)\d+/g)).toEqual(['9007199254740993', '2'])
  expect(deadLetters()).toMatchObject([{ payload: '---\nname: [In\n' }])
})

test('a policy sends itself a list of events through the APEX protocol', async () => {
  const model = modelWriter()
  model.event('Start', { count: 'Integer' })
  model.event('Batch', { events: 'org.onap.policy.apex.service.engine.event.ApexEventList' })
  model.event('Step', { index: 'Long' })
  model.event('Done', { index: 'Long' })
  model.task(
    'Spread',
    `var events = new org.onap.policy.apex.service.engine.event.ApexEventList()
    for (var index = 0; index < executor.inFields.get('count'); index++) {
      var step = new org.onap.policy.apex.service.engine.event.ApexEvent('Step', '0.0.1', 'test', 'here', 'there', '')
      step.put('index', index)
      events.add(step)
    }
    executor.outFields.put('events', events)
    true`,
  )
  model.task('Finish', 'true')
  for (const [task, trigger, output] of [
    ['Spread', 'Start', 'Batch'],
    ['Finish', 'Step', 'Done'],
  ]) {
    const state = `name=${task}Policy stateName=Only`
    model.add(
      `policy create name=${task}Policy firstState=Only`,
      `policy state create ${state} triggerName=${trigger} defaultTaskName=${task}`,
      `policy state output create ${state} outputName=Next eventName=${output}`,
      `policy state taskref create ${state} taskName=${task} outputType=DIRECT outputName=Next`,
    )
  }
  const loop = (requestorPeer: string, eventNameFilter: string) =>
    handler('EVENT_REQUESTOR', {}, { ...speaking('APEX'), requestorMode: true, requestorPeer, eventNameFilter })
  const { write, read, run } = project(model.text(), {
    inputs: { in: file('in.json', 'JSON'), back: loop('round', 'Step') },
    outputs: { out: file('out.json', 'JSON', { eventNameFilter: 'Done' }), round: loop('back', 'Batch') },
  })
  write('in.json', '{"name": "Start", "count": 3}')
  expect((await run()).code).toBe(0)
  expect(jsonLines(read('out.json')).map(({ index }) => index)).toEqual([0, 1, 2])
})
