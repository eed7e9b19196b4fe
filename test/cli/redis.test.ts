import { expect, test } from 'vitest'
import { project } from '../support/cli.ts'
import { counter } from '../support/policies.ts'
import { redisServer } from '../support/redis.ts'
import { restHandlers } from '../support/rest.ts'
import { describeWith, eventually } from '../support/services.ts'

/** A Redis of the test's own, which it may stop. */
async function ownRedis(...settings: string[]) {
  const { port, url, start, client } = await redisServer(settings)
  const { post, inputs, outputs } = await restHandlers()
  return { port, start, client, post, app: project(counter(), { inputs, outputs }, { PDPA_REDIS_URL: url }) }
}

describeWith(['redis'], 'a worker with Redis', () => {
  test('is ready only while Redis answers, and a request waits out a restart', async () => {
    const { port, start, app, post } = await ownRedis()
    const worker = await app.start()
    const expectDown = () =>
      eventually(async () =>
        expect(await worker.problems()).toContainEqual(expect.stringContaining(`store: Redis at 127.0.0.1:${port}: `)),
      )
    await expectDown()

    const kill = await start()
    await worker.ready()
    expect((await post({ key: 'k', n: 0 })).body.count).toBe(1)
    await kill()
    await expectDown()

    const waiting = post({ key: 'k', n: 1 })
    await start()
    expect((await waiting).body.count).toBe(2)
    await worker.ready()
  })

  test('refuses one that can lose data, until the loss is accepted, and keeps dead letters in a stream', async () => {
    const { start, client, app, post } = await ownRedis('--appendfsync', 'everysec')
    await start()
    const refused = {
      code: 1,
      stderr: expect.stringMatching(/"appendfsync everysec"\n.*"appendfsync always".*LOSS=crash/),
    }
    expect(await app.run()).toMatchObject(refused)
    expect(await app.pdpa(['context', 'put', 'Counts', 'k', '1', '-c', 'config.json'])).toMatchObject(refused)
    const worker = await app.start({ PDPA_REDIS_ACCEPT_LOSS: 'eviction, crash' })
    await worker.ready()
    expect((await app.pdpa(['context', 'backup'])).stdout).toContain('Counts:0')

    await post({ key: 'k' })
    const redis = client()
    await eventually(async () => {
      const [[, [, letter]]] = await redis.xrange('pdpa:{default}:dead-letters', '-', '+')
      expect(JSON.parse(letter)).toMatchObject({ stage: 'decode', payload: '{"key":"k"}' })
    })
  })

  test('refuses data of a later format', async () => {
    const { start, client, app } = await ownRedis()
    await start()
    await client().hset('pdpa:{default}:meta', 'format', 99)
    expect(await (await app.start()).exited).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('holds data in format 99'),
    })
  })

  test('never shows the password of a Redis that it cannot reach', async () => {
    const { port, app } = await ownRedis()
    const { code, stderr } = await app.pdpa(['context', 'list', '--redis-url', `redis://:hunter2@127.0.0.1:${port}`])
    expect([code, stderr]).toEqual([1, expect.stringContaining('ECONNREFUSED')])
    expect(stderr).not.toContain('hunter2')
  })
})
