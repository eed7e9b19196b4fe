import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { DEPLOY_TOOLS } from '../../scripts/deploy-tools.js'
import { eventually, freePort, tempFolder } from '../support/services.ts'

export interface Series {
  metric: Record<string, string>
  value: [time: number, value: string]
}

/** A real Prometheus, which scrapes each second. It takes five to find its targets, so start it early. */
export async function startPrometheus(config: object) {
  const [folder, address] = [tempFolder(), `127.0.0.1:${await freePort()}`]
  writeFileSync(join(folder, 'prometheus.yml'), JSON.stringify({ ...config, global: { scrape_interval: '1s' } }))
  const args = ['--config.file=prometheus.yml', '--storage.tsdb.path=data', `--web.listen-address=${address}`]
  const child = spawn(DEPLOY_TOOLS.prometheus(), [...args, '--log.level=error'], { cwd: folder, stdio: 'inherit' })
  const exited = once(child, 'exit')
  onTestFinished(async () => {
    child.kill('SIGKILL')
    await exited
  })

  async function query(text: string): Promise<Series[]> {
    const answer = await (await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(text)}`)).json()
    expect(answer.error, text).toBeUndefined()
    return answer.data.result
  }

  return {
    /** Waits until the query finds something. */
    found: (text: string) => eventually(async () => (await query(text))[0] ?? expect.unreachable(`no data: ${text}`)),
  }
}
