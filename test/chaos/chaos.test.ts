// `npm run chaos` with few events. The runs mostly wait, so they go side by side.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, type TestContext, test } from 'vitest'
import { copyBuild, SABOTAGE } from '../../load-tests/chaos/sabotage.js'
import { ROOT } from '../support/cli.ts'
import { describeWith, eventually, tempFolder } from '../support/services.ts'

/** A run gives up by itself a little sooner, and says what it was waiting for. */
const LONG = 16 * 60_000

function chaos(flags: string, { onTestFinished }: TestContext) {
  const folder = mkdtempSync(join(tmpdir(), 'pdpa-'))
  const child = spawn(process.execPath, ['load-tests/chaos/chaos.js', '--events', '10000', ...flags.split(' ')], {
    cwd: ROOT,
    env: { ...process.env, TMPDIR: folder },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const result = Promise.all([text(child.stdout), once(child, 'close')]).then(([report, [code]]) => ({ report, code }))
  onTestFinished(async ({ task }) => {
    child.kill()
    await result
    if (task.result?.state !== 'fail') rmSync(folder, { recursive: true })
  })
  const files = () => readdirSync(folder, { recursive: true }) as string[]
  return { child, folder, files, result }
}

describeWith(['kafka', 'redis', 'node-rdkafka'], 'the chaos run', { tags: ['release/chaos'] }, () => {
  test.concurrent.for([
    ['at-least-once', 1],
    ['exactly-once', 2],
  ])('passes %s with every kind of fault', { timeout: LONG }, async ([delivery, seed], context) => {
    const { files, result } = chaos(`--delivery ${delivery} --seed ${seed}`, context)
    expect(await result).toEqual({ report: expect.stringMatching(/^pass .* 22 faults landed/), code: 0 })
    expect(files()).toEqual([])
  })

  test.concurrent.for([
    ['offset-check', 'applied-twice'],
    ['outbox', 'unanswered'],
  ])('fails without the %s, and keeps its logs', { timeout: LONG }, async ([safeguard, violation], context) => {
    const { files, result } = chaos(`--delivery at-least-once --seed 2 --faults kill --sabotage ${safeguard}`, context)
    expect(await result).toEqual({ report: expect.stringContaining(`  ${violation} × `), code: 1 })
    expect(files()).toContainEqual(expect.stringMatching(/worker-1\.log$/))
  })

  test.concurrent('fails without adoption', { timeout: LONG }, async (context) => {
    const { result } = chaos('--seed 4 --faults kill-listener --sabotage adoption', context)
    expect(await result).toEqual({ report: expect.stringContaining('in vain for another worker to adopt'), code: 1 })
  })

  test('leaves no server and no file when it is interrupted', async (context) => {
    const { child, folder, result } = chaos('--delivery at-least-once --seed 1', context)
    const redisPid = await eventually(() => {
      const log = readFileSync(join(folder, readdirSync(folder)[0], '1-at-least-once/redis.log'), 'utf8')
      return Number((/^(\d+):M /m.exec(log) as string[])[1])
    })
    child.kill('SIGINT')
    expect(await result).toEqual({ report: '0 of 1 runs passed before the interruption\n', code: 1 })
    expect(readdirSync(folder)).toEqual([])
    expect(() => process.kill(redisPid, 0)).toThrow('ESRCH')
  })
})

test.each(Object.keys(SABOTAGE))('the patch that takes out the %s fits the build', (safeguard) => {
  expect(() => copyBuild(tempFolder(), SABOTAGE[safeguard])).not.toThrow()
})

test('a patch whose text is gone is an error', () => {
  expect(() => copyBuild(tempFolder(), ['no such text', ''])).toThrow('0 times, not once')
})
