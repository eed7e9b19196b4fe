import { launch } from './cli.ts'
import { folderWith } from './folder.ts'
import { eventually } from './services.ts'

/** A timer, a window, an album, a call and a choice of tasks. */
export const WATCHDOG = `# Pages whoever owns a host that has gone quiet.
name: Watchdog

events:
  Beat: { host: string, load: integer }   # from each host
  Silent: { host: string }
  Question: { host: string }
  Answer: { team: string }
  Page: { host: string, team: string }
  Busy: { host: string, load: integer }

albums:
  Beats: integer
timers:
  Quiet: Silent
windows:
  Load: { over: 5m }

policies:
  OnBeat:
    states:
      Note:
        in: Beat
        next: Weigh
        logic: |
          const { inFields: { host, load }, albums, timers, windows } = executor
          albums.Beats.set(host, (albums.Beats.get(host) ?? 0) + 1)
          windows.Load.add(host, Number(load))
          timers.Quiet.set(host, '30s', { host })
      Weigh:
        in: Beat
        select: |
          return executor.inFields.load > 90 ? 'Warn' : 'Rest'
        tasks:
          Rest: { out: [], logic: return }
          Warn: { out: Busy, logic: return }
  OnSilent:
    states:
      Ask:
        in: Silent
        call: { service: owners, request: Question }
        next: Tell
        onError: Shrug
      Tell:
        in: Answer
        out: Page
        logic: executor.outFields.host = executor.trigger.host
      Shrug:
        in: CallFailed
        out: Page
        logic: { file: shrug.ts }
`

export const WATCHDOG_FILES = {
  'policy.yaml': WATCHDOG,
  'shrug.ts': `export default function (executor: any): void {
  executor.outFields = { host: executor.trigger.host, team: 'triage' }
}
`,
}

/** A config that logs the decisions of these beats. */
export const logging = (beats: object[]) => ({
  'beats.jsonl': beats.map((beat) => JSON.stringify(beat)).join('\n'),
  'config.yaml': `policy: policy.yaml
inputs: { beats: { file: beats.jsonl, event: Beat } }
services: { owners: { http: { url: "http://127.0.0.1:1/" } } }
outputs: { all: { file: out.jsonl } }
runtime: { decisionFile: decisions.jsonl }
`,
})

/** Runs `pdpa studio` in a new folder with these files. */
export async function studioWith(files: Record<string, string | Buffer>, args: string[] = []) {
  const folder = folderWith(files)
  const running = launch(['studio', ...args], { cwd: folder.path })
  const url = await eventually(() => new URL(/http:\S+/.exec(running.output.stdout)?.[0] ?? running.output.stderr))
  const headers = { authorization: `Bearer ${url.searchParams.get('token')}` }

  /** Rejects with the message of a refusal. */
  async function ask(name: string, given: object = {}) {
    const body = given instanceof Buffer ? given : JSON.stringify(given)
    const response = await fetch(new URL(`/api/${name}`, url), { method: 'POST', headers, body })
    const answer = await response.json()
    if (!response.ok) throw new Error(`${response.status} ${answer.message}`)
    return answer
  }
  return { ...folder, ...running, url, ask }
}
