import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { apexPolicy, config, verdictModel, verdictScript } from '../support/apex-policies.ts'
import { handler } from '../support/cli.ts'
import { API, databaseFor, launchControl, PAP, template } from '../support/control.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut, record, withoutRepeats } from '../support/kafka.ts'
import { launchPdp, onapConfig } from '../support/pap.ts'
import { BROKER, describeWith, eventually, REDIS_URL, tempFolder, unique } from '../support/services.ts'

describeWith(['kafka', 'postgres', 'redis'], 'a fleet', { tags: ['release/long'] }, () => {
  test('is deployed to, upgraded and rolled back by two control planes, and outlives a worker and both of them', async () => {
    const kafka = await connectKafka()
    const [pdpTopic, notificationTopic, input, output] = await Promise.all(
      [1, 1, 2, 1].map((count) => kafka.createTopic(count)),
    )
    const [said, notified, decided] = await Promise.all([pdpTopic, notificationTopic, output].map(kafka.watch))
    const env = {
      ...(await databaseFor('PostgreSQL')).env,
      PDPA_KAFKA_BROKERS: BROKER,
      PDPA_PDP_TOPIC: pdpTopic,
      PDPA_NOTIFICATION_TOPIC: notificationTopic,
      // A worker that is held up for three of these is taken for dead.
      PDPA_HEARTBEAT_MS: '3000',
    }
    const [first, second] = await Promise.all([launchControl(env), launchControl(env)])
    for (const { get } of [first, second])
      await eventually(async () => expect((await get(`${PAP}/components/healthcheck`)).pap.healthy).toBe(true))
    const workerEnv = { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('fleet'), PDPA_WORKERS: '1' }
    const [survivor, victim] = await Promise.all(
      [1, 2].map(() => launchPdp((port) => onapConfig(pdpTopic, port), { env: workerEnv })),
    )

    const apex = (control: typeof first) => control.get(`${PAP}/pdps/groups/defaultGroup/subgroups/apex`)
    const members = async (control: typeof first) =>
      (await apex(control)).pdpInstances.map((it) => `${it.instanceId} ${it.pdpState}`)
    await eventually(async () =>
      expect(await members(first)).toEqual([survivor, victim].map(({ name }) => `${name} ACTIVE`).sort()),
    )

    const folder = tempFolder()
    const handlers = config(kafkaIn(input, unique('group'), { ...EARLIEST, sessionTimeout: 6000 }), kafkaOut(output))
    writeFileSync(join(folder, 'config.json'), JSON.stringify(handlers))
    function deploy(control: typeof first, verdict: string) {
      writeFileSync(join(folder, 'model.apex'), verdictScript(verdict))
      return control.pdpa(['deploy', 'model.apex', '-c', 'config.json', '--name', 'judge'], folder)
    }
    let sent = 0
    /** Sends an event to each partition, and so to each worker. The count in the verdict shows that context has lasted. */
    async function expectVerdicts(word: string) {
      await kafka.send(input, [record({}, 0), record({}, 1)])
      sent += 2
      const latest = () =>
        withoutRepeats(decided)
          .slice(sent - 2)
          .map(({ event }) => event.verdict)
      await eventually(() => expect(new Set(latest())).toEqual(new Set([`${word} ${sent - 1}`, `${word} ${sent}`])))
    }
    const onBoth = (version: string) => `judge ${version} is deployed to defaultGroup/apex, on 2 PDPs\n`

    expect(await deploy(first, '"old " + seen')).toMatchObject({ code: 0, stdout: onBoth('1.0.0') })
    await expectVerdicts('old')
    expect(await deploy(second, '"new " + seen')).toMatchObject({ code: 0, stdout: onBoth('1.0.1') })
    await expectVerdicts('new')

    // Only a worker can find this fault, since the control plane does not know its variables.
    const broken = apexPolicy('judge', verdictModel(), config(handler('RESTCLIENT', { url: `\${MISSING}` })), '2.0.0')
    writeFileSync(join(folder, 'broken.json'), JSON.stringify(template(broken)))
    const failed = await first.pdpa(['deploy', 'broken.json'], folder)
    expect(failed).toMatchObject({ code: 1, stdout: onBoth('1.0.1') })
    expect(failed.stderr).toMatch(/judge 2\.0\.0 failed on apex-.*MISSING is not set/)
    await expectVerdicts('new')

    expect(await deploy(second, '"old " + seen')).toMatchObject({ code: 0, stdout: onBoth('1.0.0') })
    await expectVerdicts('old')
    const executions = async () =>
      (await first.get(`${PAP}/pdps/statistics`)).pdp_groups[0].pdp_subgroups[0].policy_execution_count
    await eventually(async () => expect(await executions()).toBe(sent))

    await second.expecting(202, 'PUT', `${PAP}/pdps/healthcheck`)
    await eventually(() => expect(said.filter(({ event }) => event.messageName === 'PDP_HEALTH_CHECK')).toHaveLength(2))
    // Each request was made by one of the two control planes, and once.
    const requests = said.filter(({ event }) => event.name === survivor.name && event.messageName !== 'PDP_STATUS')
    const versionsSent = requests.flatMap(({ event }) => event.policiesToBeDeployed ?? []).map(({ version }) => version)
    expect(versionsSent).toEqual(['1.0.0', '1.0.1', '2.0.0', '1.0.0'])
    const successes = () =>
      notified.flatMap(({ event }) => event['deployed-policies']).filter((it) => it['success-count'] === 2)
    await eventually(() =>
      expect(successes().map((it) => it['policy-version'])).toEqual(['1.0.0', '1.0.1', '1.0.1', '1.0.0']),
    )

    victim.child.kill('SIGKILL')
    await eventually(async () => expect(await members(second)).toEqual([`${survivor.name} ACTIVE`]))
    await expectVerdicts('old')

    const paths = [`${API}/policies`, `${PAP}/pdps`, `${PAP}/policies/status`, `${PAP}/policies/audit?recordCount=100`]
    const everything = async (control: typeof first) =>
      JSON.stringify(await Promise.all(paths.map(control.get)), (name, value) =>
        name === 'lastUpdate' ? undefined : value,
      )
    // The survivor may last have spoken while it was taking over the victim's partition.
    await eventually(async () => expect((await first.get(`${PAP}/components/healthcheck`)).problems).toEqual([]))
    const before = await everything(first)
    expect((await Promise.all([first.stop(), second.stop('SIGKILL')]))[0].code).toBe(0)
    await expectVerdicts('old')
    const restarted = await launchControl(env)
    await eventually(async () => expect(await everything(restarted)).toBe(before))

    expect(await restarted.pdpa(['undeploy', 'judge'])).toMatchObject({ code: 0, stdout: 'judge is undeployed\n' })
    await eventually(() =>
      expect(notified.at(-1)?.event['undeployed-policies']).toMatchObject([
        { 'policy-id': 'judge', 'success-count': 1 },
      ]),
    )
    await survivor.stop()
    await eventually(async () => expect(await members(restarted)).toEqual([]))
  })
})
