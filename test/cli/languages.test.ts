// Python and Ruby in a real worker, whose threads each have an interpreter of their own.
import { describe, expect, test } from 'vitest'
import { stringify } from 'yaml'
import { launch, ROOT } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { tempFolder } from '../support/services.ts'

const LONG = { tags: ['release/long'] }
const linesOf = (text: string) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))

const PYTHON = {
  name: 'python',
  flavour: 'JYTHON',
  select: 'executor.subject.getTaskKey("Draw").copyTo(executor.selectedTask)\nreturnValue = True',
  draw: `import datetime, random, time, uuid
while executor.inFields["n"] < 0:
    pass
executor.outFields["now"] = round(time.time() * 1000)
executor.outFields["random"] = str(random.random())
executor.outFields["rest"] = str([datetime.datetime.now(), uuid.uuid4(), hash("a")])
returnValue = True`,
  finalize:
    'executor.selectedStateOutputName = executor.stateOutputNames[-1]\nreturnValue = executor.fields["now"] > 0',
}

const RUBY = {
  name: 'ruby',
  flavour: 'JRUBY',
  select: 'executor.subject.getTaskKey("Draw").copyTo(executor.selectedTask)\ntrue',
  draw: `require 'securerandom'
nil while executor.inFields["n"] < 0
executor.outFields["now"] = (Time.now.to_r * 1000).to_i
executor.outFields["random"] = rand.to_s
executor.outFields["rest"] = [SecureRandom.uuid, Random.new.rand, Object.new.inspect, "a".hash].to_s
true`,
  finalize: 'executor.selected_state_output_name = executor.stateOutputNames.last\nexecutor.fields["now"] > 0',
}

describe.each([PYTHON, RUBY])('$flavour', ({ name, flavour, select, draw, finalize }) => {
  test('the example runs', LONG, async () => {
    const env = { POLICY: `${name}.yaml`, PDPA_DATA_DIR: tempFolder(), PDPA_WORKERS: '1' }
    const { stdout } = await launch(['run', '-c', 'config.yaml'], { cwd: `${ROOT}examples/languages`, env }).exited
    expect(linesOf(stdout)).toEqual([{ sensor: 'boiler', value: 55.5, usual: 20.5 }, { sensor: 'cellar' }])
  })

  test('all three kinds of logic run, outlive an endless loop, and replay in another process', LONG, async () => {
    const tasks = { Never: { finalizer: 'Last', logic: '1' }, Draw: { finalizer: 'Last', logic: draw } }
    const folder = folderWith({
      'policy.yaml': stringify(
        {
          name: 'Chance',
          flavour,
          events: { In: { n: 'integer' }, Out: { n: 'integer', now: 'integer', random: 'string', rest: 'string' } },
          states: {
            Only: { in: 'In', select, tasks, finalizers: { Last: finalize }, outputs: { Done: { out: 'Out' } } },
          },
        },
        { lineWidth: 0 },
      ),
      'config.yaml': stringify({
        policy: 'policy.yaml',
        inputs: { in: { file: 'in.jsonl' } },
        outputs: { out: { file: '-' } },
      }),
      'in.jsonl': '{"n":1}\n{"n":-1}\n{"n":2}\n',
    })
    const options = { cwd: folder.path, env: { PDPA_WORKERS: '1', PDPA_LOGIC_TIMEOUT_MS: '3000' }, input: '' }
    const began = Date.now()
    const run = await launch(['run', '-c', 'config.yaml', '--decision-file', 'decisions.jsonl'], options).exited
    const [first, second] = linesOf(run.stdout).filter(({ now }) => now >= began)
    expect([first.n, second.n]).toEqual([1, 2])
    expect(first.random).not.toBe(second.random)
    expect(run.stderr).toContain('the time limit of 3000 ms was reached')

    const replay = await launch(['replay', 'policy.yaml', 'decisions.jsonl'], options).exited
    expect(replay, replay.stdout).toMatchObject({ code: 0, stdout: expect.stringContaining(second.random) })
  })
})
