import { renameSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { launch, project } from '../support/cli.ts'
import { oneTask } from '../support/models.ts'
import { ask, restHandlers } from '../support/pap.ts'
import { counter } from '../support/policies.ts'
import { eventually, freePort } from '../support/services.ts'

test('run --watch takes up each sound edit with its context, and reports a broken one', async () => {
  const port = await freePort()
  const { folder, read, write } = project(counter(), restHandlers(port))
  const env = { PDPA_HTTP_PORT: String(await freePort()) }
  const { child, output, exited } = launch(['run', '-c', 'config.json', '--watch'], { cwd: folder, env })
  const count = async () => (await ask(port, { key: 'k', n: 0 })).count
  const logged = (text: string, times = 1) =>
    eventually(() => expect(output.stderr.split(text).length).toBeGreaterThan(times))
  const stepping = (step: string) => oneTask({ ...counter(), logic: counter().logic.replace('+ 1', step) })
  await logged('watching')
  expect(await count()).toBe(1)

  write('model.apex', stepping('+ 10'))
  await logged('reloaded')
  expect(await count()).toBe(11)

  write('model.apex', stepping('+ )'))
  await logged('the earlier version keeps running: ')
  await eventually(() => expect(output.stderr).toMatch(/model\.apex:\d+:\d+: error: .*Unexpected token/))
  expect(await count()).toBe(21)

  const config = read('config.json')
  write('config.json', config.replace(String(port), env.PDPA_HTTP_PORT))
  write('model.apex', stepping('+ 50'))
  await eventually(() => expect(output.stderr).toMatch(/keeps running: .*the port is in use/))
  expect(await count()).toBe(31)
  write('model.apex', stepping('+ )'))
  write('config.json', config)

  // Many editors save by renaming.
  const reloads = output.stderr.split('reloaded').length - 1
  write('saved', stepping('+ 100'))
  renameSync(join(folder, 'saved'), join(folder, 'model.apex'))
  await logged('reloaded', reloads + 1)
  expect(await count()).toBe(131)

  child.kill('SIGTERM')
  expect((await exited).code).toBe(0)
})
