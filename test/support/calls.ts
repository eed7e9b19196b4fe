import { expect } from 'vitest'
import { jsonLines, launch, pdpa } from './cli.ts'
import { folderWith } from './folder.ts'
import { eventually, freePort } from './services.ts'

/** Asks one service twice, and counts what it hears. The first call has no logic, and the second no `onError`. */
export const ASKING = `name: Asking
events:
  Alarm: { fields: { host: string, at: string, twice: boolean? }, time: at }
  Question: { host: string }
  Answer: { status: string }
  Second: { host: string, first: string }
  More: { note: string }
  Verdict: { host: string, why: string, time: integer, key: string?, heard: integer?, failure: object? }
albums:
  Heard: integer
states:
  Ask:
    in: Alarm
    call: { service: guard, request: Question }
    next: Tell
    onError: Shrug
  Tell:
    in: Answer
    select: |
      return executor.trigger.twice ? 'Again' : 'Say'
    tasks:
      Say:
        out: Verdict
        logic: |
          const { trigger: { host }, inFields, albums, time, inRecord } = executor
          const heard = (albums.Heard.get(host) ?? 0) + 1
          albums.Heard.set(host, heard)
          executor.outFields = { host, why: inFields.status, time, key: inRecord.key, heard }
      Again:
        call: { service: guard, request: Second }
        next: Last
        logic: |
          executor.outFields = { host: 'second', first: executor.inFields.status }
  Last:
    in: More
    out: Verdict
    logic: |
      executor.outFields = { host: executor.trigger.host, why: executor.inFields.note, time: executor.time }
  Shrug:
    in: CallFailed
    out: Verdict
    logic: |
      executor.outFields = { host: executor.trigger.host, why: 'failed', time: executor.time, failure: { ...executor.inFields } }
`

export const AT = '2024-05-01T00:00:00Z'
export const alarm = (host: string, more = {}) => ({ host, at: AT, ...more })

/** A folder with the policy and a short config, whose events go to a file unless the config has outputs. */
export function callingWorker(config: string, policy = ASKING, files: Record<string, string> = {}) {
  const outputs = config.includes('outputs:') ? '' : 'outputs: { log: { file: { path: out.jsonl, append: true } } }\n'
  const folder = folderWith({
    'policy.yaml': policy,
    'out.jsonl': '',
    'config.yaml': `policy: policy.yaml\n${outputs}${config}\n`,
    ...files,
  })
  const [cwd, flags] = [folder.path, ['-c', 'config.yaml']]
  return {
    ...folder,
    async start(env: Record<string, string> = {}) {
      const port = await freePort()
      const running = launch(['run', ...flags], {
        cwd,
        env: { PDPA_HTTP_PORT: String(port), PDPA_WORKERS: '1', ...env },
      })
      await eventually(async () => expect((await fetch(`http://127.0.0.1:${port}/readyz`)).status).toBe(200))
      return { ...running, kill: () => running.child.kill('SIGKILL') && running.exited }
    },
    out: () => jsonLines(folder.read('out.jsonl')),
    letters: () => jsonLines(folder.read('.pdpa/dead-letters.jsonl')),
    redrive: () => pdpa(['dead-letters', 'redrive', '--all', ...flags], { cwd }),
  }
}
