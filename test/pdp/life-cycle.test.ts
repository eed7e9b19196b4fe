import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { pdpa } from '../support/cli.ts'
import { describeEachDriver, kafkaIn, kafkaOut, record, using } from '../support/kafka.ts'
import { activePdp, idsIn, playPap, toscaPolicy } from '../support/pap.ts'
import { counter, doubler, range } from '../support/policies.ts'
import { describeWith, eventually, REDIS_URL, unique } from '../support/services.ts'

/** A counter whose answers tell which version gave them. */
function versioned(version: string) {
  const task = counter()
  return {
    ...task,
    out: { ...task.out, by: 'String' },
    logic: `executor.outFields.put("by", "${version}"); ${task.logic}`,
  }
}

describeEachDriver(['kafka', 'redis'], 'a PDP under a PAP', (driver) => {
  test('registers, deploys, activates, upgrades, rehearses, undeploys and terminates', async () => {
    const pap = await playPap()
    const { kafka } = pap
    const [input, output, group] = [await kafka.createTopic(), await kafka.createTopic(), unique('group')]
    const sandbox = await kafka.createTopic(1, `${output}.test`)
    const [answers, sandboxed] = [await kafka.watch(output), await kafka.watch(sandbox)]
    const version = (number: string) =>
      toscaPolicy(`Count:${number}`, versioned(number), {
        inputs: { In: kafkaIn(input, group) },
        outputs: { Out: kafkaOut(output) },
      })
    const send = (n: number) => kafka.send(input, [record({ key: 'k', n })])
    const seen = (received) => received.map(({ event: { n, count, by } }) => `${n} ${count} ${by}`)
    const env = { ...using(driver), PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('pdp') }
    const storedCount = async () => (await pdpa(['context', 'get', 'Counts:0', 'k'], { env })).stdout.trim()

    const pdp = await pap.startPdp({ env })
    expect(pdp.registration).toMatchObject({
      name: expect.stringMatching(/^apex-[0-9a-f-]{36}$/),
      requestId: expect.any(String),
      timestampMs: expect.any(Number),
      pdpType: 'apex',
      pdpGroup: 'defaultGroup',
      state: 'PASSIVE',
      healthy: 'HEALTHY',
      description: 'Pdp Heartbeat',
    })
    expect(pdp.registration).not.toHaveProperty('pdpSubgroup')

    const updated = await pdp.update({ pdpHeartbeatIntervalMs: 300, policiesToBeDeployed: [version('1.0.0')] })
    expect(updated).toMatchObject({ pdpSubgroup: 'apex', state: 'PASSIVE', response: { responseStatus: 'SUCCESS' } })
    expect(updated.policies).toEqual([{ name: 'Count', version: '1.0.0' }])
    expect(await kafka.groupOffsets(group, input)).toEqual([-1])

    // It starts at the latest offset, so an event sent on hearing the answer is missed unless that is fixed first.
    await send(0)
    expect(await pdp.setState('ACTIVE')).toMatchObject({ state: 'ACTIVE', healthy: 'HEALTHY' })
    expect(await kafka.groupOffsets(group, input)).toEqual([1])
    await send(1)
    await eventually(() => expect(seen(answers)).toEqual(['1 1 1.0.0']))

    expect(idsIn(await pdp.upgrade(version('1.0.0'), version('1.1.0')))).toEqual(['Count:1.1.0'])
    await send(2)
    await eventually(() => expect(seen(answers)).toEqual(['1 1 1.0.0', '2 2 1.1.0']))

    expect((await pdp.setState('SAFE')).state).toBe('SAFE')
    await Promise.all([await send(3), send(4)])
    await eventually(() => expect(pdp.decisions()).toHaveLength(2))
    for (const decision of pdp.decisions())
      expect(decision).toMatchObject({
        mode: 'SAFE',
        version: '1.1.0',
        outputs: [{ to: ['Out'], event: { count: 3 } }],
      })

    expect((await pdp.setState('TEST')).state).toBe('TEST')
    await Promise.all([await send(5), send(6)])
    await eventually(() => expect(seen(sandboxed)).toEqual(['5 1 1.1.0', '6 2 1.1.0']))
    expect(sandboxed[0].headers['pdpa-mode']).toBe('TEST')
    expect([await storedCount(), await kafka.groupOffsets(group, input)]).toEqual(['2', [3]])

    // Production takes up where it stopped, so the events that were only rehearsed have their effect now.
    await pdp.setState('ACTIVE')
    await eventually(() => expect(seen(answers).slice(2)).toEqual(['3 3 1.1.0', '4 4 1.1.0', '5 5 1.1.0', '6 6 1.1.0']))
    expect((await pdpa(['context', 'list'], { env })).stdout).not.toContain('~test')

    // This is how ONAP's PAP rolls back.
    expect(idsIn(await pdp.undeploy(version('1.1.0')))).toEqual([])
    await send(7)
    await pdp.deploy(version('1.0.0'))
    await eventually(() => expect(seen(answers).slice(6)).toEqual(['7 7 1.0.0']))

    await eventually(() =>
      expect(pdp.heartbeats().at(-1)).toMatchObject({
        state: 'ACTIVE',
        pdpSubgroup: 'apex',
        policies: [{ name: 'Count', version: '1.0.0' }],
        statistics: {
          policyDeployCount: 3,
          policyExecutedCount: 11,
          realTimeInfo: [{ name: 'Count', executedCount: 1 }],
        },
      }),
    )
    expect((await pdp.stop()).code).toBe(0)
    await eventually(() => expect(pdp.statuses().at(-1).state).toBe('TERMINATED'))
    expect(pdp.statuses().reduce((total, { statistics }) => total + statistics.invocationCount, 0)).toBe(11)
  })
})

describeWith(['kafka', 'redis'], 'policies on one PDP', () => {
  test('while A streams, B comes and goes 20 times and A is upgraded twice, and nothing is lost or doubled', {
    tags: ['release/long'],
  }, async () => {
    const env = { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('pdp') }
    const { pdp, kafka } = await activePdp({ env })
    const [input, output, other] = [await kafka.createTopic(2), await kafka.createTopic(), await kafka.createTopic()]
    const answers = await kafka.watch(output)
    const group = unique('a')
    const a = (version: string, more = {}) =>
      toscaPolicy(`A:${version}`, versioned(version), {
        inputs: { In: kafkaIn(input, group, more) },
        outputs: { Out: kafkaOut(output) },
      })
    // It has the same names for its handlers, engine, model, events and task.
    const b = toscaPolicy('B', doubler, {
      inputs: { In: kafkaIn(input, unique('b')) },
      outputs: { Out: kafkaOut(other) },
    })
    await pdp.deploy(a('1.0.0'))

    let [sent, streaming] = [0, true]
    const stream = (async () => {
      for (; streaming; sent += 10) {
        // Unchecked, the stream would take the machine from the deployments that are to end it.
        await eventually(() => expect(sent - answers.length).toBeLessThan(500))
        await kafka.send(
          input,
          range(10).map((n) => record({ key: 'k', n: sent + n }, n % 2)),
        )
      }
    })()
    const answering = (version: string) =>
      eventually(() => {
        const partitions = answers.filter(({ event }) => event.by === version).map(({ event }) => event.n % 2)
        expect(new Set(partitions).size).toBe(2)
      })
    const lastRounds = new Map([
      [5, '1.0.0'],
      [12, '1.1.0'],
      [19, '2.0.0'],
    ])
    for (const round of range(20)) {
      expect(idsIn(await pdp.deploy(b))).toContain('B:1.0.0')
      if (round === 6) await pdp.upgrade(a('1.0.0'), a('1.1.0'))
      // A change to a carrier has it hand over to a new consumer.
      if (round === 13) await pdp.upgrade(a('1.1.0'), a('2.0.0', { consumerPollTime: 50 }))
      expect(idsIn(await pdp.undeploy(b))).toHaveLength(1)
      const version = lastRounds.get(round)
      if (version) await answering(version)
    }
    streaming = false
    await stream
    await eventually(() => expect(answers.length).toBeGreaterThanOrEqual(sent))
    await pdp.stop()

    const events = answers.map(({ event }) => event)
    for (const partition of [0, 1]) {
      const ofPartition = events.filter(({ n }) => n % 2 === partition)
      expect(ofPartition.map(({ n }) => n)).toEqual(range(sent / 2).map((index) => 2 * index + partition))
      const versions = ofPartition.map(({ by }) => by)
      expect([...new Set(versions)]).toEqual(['1.0.0', '1.1.0', '2.0.0'])
      expect(versions).toEqual(versions.toSorted())
    }
    expect(events.map(({ count }) => count).sort((x, y) => x - y)).toEqual(range(sent).map((n) => n + 1))
    expect((await pdpa(['context', 'get', 'Counts', 'k'], { env })).stdout.trim()).toBe(String(sent))
    // Only its own change of carrier made A join its group again.
    expect(
      pdp.output.stderr.split('\n').filter((line) => line.includes('"policy":"A"') && line.includes('joined')),
    ).toHaveLength(2)
  })

  test('a SAFE and a TEST replica shadow an ACTIVE one, and take nothing from it', {
    tags: ['release/long'],
  }, async () => {
    const env = { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('pdp') }
    const { pap, pdp: active, kafka } = await activePdp({ env })
    const [input, output, group] = [await kafka.createTopic(3), await kafka.createTopic(), unique('group')]
    const [answers, sandboxed] = [
      await kafka.watch(output),
      await kafka.watch(await kafka.createTopic(1, `${output}.test`)),
    ]
    const policy = toscaPolicy('Count', counter({ locks: true }), {
      inputs: { In: kafkaIn(input, group) },
      outputs: { Out: kafkaOut(output) },
    })
    await active.deploy(policy)
    const [safe, tester] = await Promise.all([pap.startPdp({ env }), pap.startPdp({ env })])
    await Promise.all([safe.deploy(policy), tester.deploy(policy)])
    await Promise.all([safe.setState('SAFE'), tester.setState('TEST')])

    await kafka.send(input, [
      { partition: 0, value: 'not an event' },
      ...range(300).map((n) => record({ key: 'k', n }, n % 3)),
    ])
    await eventually(() => expect([answers.length, sandboxed.length, safe.decisions().length]).toEqual([300, 300, 300]))
    for (const received of [answers, sandboxed]) expect(Math.max(...received.map(({ event }) => event.count))).toBe(300)
    expect((await kafka.admin.describeGroups([group])).groups[0].members).toHaveLength(1)
    expect(await active.metric('pdpa_executions_total{policy="Count"}')).toBe(300)
    await Promise.all([safe.stop(), tester.stop()])
    expect((await pdpa(['context', 'list'], { env })).stdout).not.toContain('~test')
    expect((await pdpa(['context', 'get', 'Counts', 'k'], { env })).stdout.trim()).toBe('300')
    expect(existsSync(join(safe.folder, '.pdpa/dead-letters.jsonl'))).toBe(false)
  })

  test('a policy whose topic comes later misses none of its first events', async () => {
    const { pdp, kafka } = await activePdp()
    const [input, output, group] = [unique('later'), await kafka.createTopic(), unique('group')]
    const answers = await kafka.watch(output)
    const handlers = { inputs: { In: kafkaIn(input, group) }, outputs: { Out: kafkaOut(output) } }
    const status = await pdp.deploy(toscaPolicy('Early', doubler, handlers))
    expect([idsIn(status), status.healthy]).toEqual([['Early:1.0.0'], 'NOT_HEALTHY'])
    await kafka.send(await kafka.createTopic(1, input), [record({ key: 'k', n: 4 })])
    await eventually(() => expect(answers).toMatchObject([{ event: { n: 8 } }]))

    const { response } = await pdp.deploy(toscaPolicy('Twin', doubler, handlers))
    expect(response.responseMessage).toContain(`Twin shares the consumer group "${group}" with Early`)
  })
})
