import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { connect, createServer, type Socket } from 'node:net'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { apexPolicy, config, verdictModel } from '../support/apex-policies.ts'
import { handler, pdpa } from '../support/cli.ts'
import { ACCOUNT, API, CALLER, databaseFor, launchControl, PAP, PDPX, runSql } from '../support/control.ts'
import { describeWith, eventually, freePort, tempFolder } from '../support/services.ts'

const EXAMPLE = ['examples/guarded-restart/policy.yaml', '-c', 'examples/guarded-restart/config.yaml']

test('a first try needs no broker or database server, and the example obeys its guards across a crash', {
  tags: ['release/long'],
}, async () => {
  const [port, alarms] = [await freePort(), await freePort()]
  const env = {
    PDPA_DATA_DIR: tempFolder(),
    PDPA_HTTP_PORT: String(port),
    PDPA_CONTROL_CALLER_USER: CALLER.user,
    PDPA_CONTROL_CALLER_PASSWORD: CALLER.password,
    PDPA_POLICY_VARIABLES: 'GUARD_*',
    GUARD_URL: `http://${CALLER.user}:${CALLER.password}@127.0.0.1:${port}`,
    GUARD_EXAMPLE_PORT: String(alarms),
  }
  async function alarm(device: string) {
    const request = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ device }),
    }
    const { action, reason } = await (await fetch(`http://127.0.0.1:${alarms}/alarms`, request)).json()
    return `${action}: ${reason}`
  }
  const control = await launchControl(env, ['--with-worker'])
  const deployed = await control.pdpa(['deploy', ...EXAMPLE])
  expect(deployed).toEqual({
    code: 0,
    stdout: 'guarded-restart 1.0.0 is deployed to defaultGroup/apex, on 1 PDP\n',
    stderr: '',
  })
  expect((await control.call('GET', `${API}/policies/guarded-restart`)).text).toContain('{GUARD_URL}')
  for (const guard of [
    ['--stored', 'example.guard.restart-limit:1'],
    ['examples/guarded-restart/spare-the-core.yaml'],
  ]) {
    expect(await control.pdpa(['deploy', ...guard, '--group', 'defaultGroup'])).toMatchObject({ code: 0 })
  }
  expect(await alarm('core-router')).toMatch(/^hold: example.guard.spare-the-core/)
  expect([await alarm('r1'), await alarm('r1')]).toEqual(Array(2).fill('restart: the guards permit it'))

  const rival = await pdpa(['control'], { env: { ...ACCOUNT, ...env } })
  expect(rival).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('another control plane is using this folder'),
  })

  await control.stop('SIGKILL')
  const again = await launchControl(env, ['--with-worker'])
  await eventually(async () =>
    expect(await again.get(`${PAP}/policies/deployed/guarded-restart`)).toMatchObject([
      { 'success-count': 1, 'incomplete-count': 0 },
    ]),
  )
  expect(await alarm('r1')).toMatch(/^hold: .*the count is 2/)
  expect((await again.pdpa(['status'])).stdout).toMatch(
    /^guarded-restart +1\.0\.0 +defaultGroup\/apex +apex-\S+ +SUCCESS$/m,
  )

  expect(await again.pdpa(['undeploy', 'example.guard.restart-limit', '--group', 'defaultGroup'])).toMatchObject({
    code: 0,
  })
  expect(await alarm('r1')).toMatch(/^restart/)
  for (const state of ['TEST', 'SAFE', 'PASSIVE', 'ACTIVE']) {
    await again.expecting(200, 'PUT', `${PAP}/pdps/groups/defaultGroup?state=${state}`)
    await eventually(async () => expect((await again.get(`${PAP}/pdps/healthcheck`)).pdpList[0].pdpState).toBe(state))
  }

  const file = join(tempFolder(), 'guard.yaml')
  const guard = 'type: onap.policies.controlloop.guard.common.Blacklist, type_version: 1.0.0, version: 1.0.0'
  writeFileSync(
    file,
    `topology_template:\n  policies:\n    - typo: { ${guard},\n        properties: { actor: a, operation: o, blacklist: 1 } }`,
  )
  const refused = await again.pdpa(['deploy', file])
  expect(refused).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`${file}:4:47: typo.properties.blacklist must be a list`),
  })
  expect(await again.stop()).toMatchObject({ code: 0 })
  expect(await again.pdpa(['status'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`cannot reach ${again.url}`),
  })
})

test.each([
  [1, 'no default password', [], { PDPA_CONTROL_USER: '', PDPA_CONTROL_PASSWORD: '' }],
  [1, 'set both PDPA_CONTROL_READER_USER and', [], { PDPA_CONTROL_READER_USER: 'reader' }],
  [1, 'PDPA_DATABASE_URL must match', [], { PDPA_DATABASE_URL: 'mysql://127.0.0.1' }],
  [2, 'takes the place of Kafka', ['--with-worker', '--kafka-brokers', '127.0.0.1:1'], {}],
])('control exits with %i: %s', async (code, message, args, env) => {
  const result = await pdpa(['control', ...args], { cwd: tempFolder(), env: { ...ACCOUNT, ...env } })
  expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) })
})

/** A way to the database that the test can cut and mend. */
async function cuttableWay(databaseUrl: string) {
  const url = new URL(databaseUrl)
  const [target, sockets] = [Number(url.port), new Set<Socket>()]
  const server = createServer((near) => {
    const far = connect(target, '127.0.0.1')
    for (const socket of [near, far]) sockets.add(socket.on('error', () => {}))
    near.pipe(far).pipe(near)
  })
  url.port = String(await freePort())
  const mend = () => once(server.listen(Number(url.port), '127.0.0.1'), 'listening')
  function cut() {
    server.close()
    for (const socket of sockets) socket.destroy()
  }
  onTestFinished(cut)
  await mend()
  return { url: url.href, cut, mend }
}

describeWith(['postgres'], 'control', () => {
  test('denies while its database is down, recovers by itself, and refuses a later format', async () => {
    const { env, databaseUrl } = await databaseFor('PostgreSQL')
    const way = await cuttableWay(databaseUrl)
    const control = await launchControl({ ...env, PDPA_DATABASE_URL: way.url })
    const ask = () =>
      control.expecting(200, 'POST', `${PDPX}/decision`, {
        action: 'guard',
        resource: { guard: { actor: 'a', operation: 'o' } },
      })
    expect(await ask()).toEqual({ status: 'Permit' })

    way.cut()
    expect(await ask()).toMatchObject({
      status: 'Deny',
      message: expect.stringContaining('the database is not available'),
    })
    for (const path of [`${API}/policies`, '/readyz']) await control.expecting(503, 'GET', path)
    expect(await control.get(`${PAP}/components/healthcheck`)).toMatchObject({
      healthy: false,
      api: { healthy: false },
    })
    await way.mend()
    expect(await ask()).toEqual({ status: 'Permit' })

    await runSql('insert into pdpa_formats values (99)', databaseUrl)
    const older = await pdpa(['control'], { env: { ...ACCOUNT, ...env } })
    expect(older).toMatchObject({ code: 1, stderr: expect.stringContaining('the database has format 99') })
  })

  test('has clients that tell of a policy which cannot get its port or its broker', async () => {
    const control = await launchControl((await databaseFor('PostgreSQL')).env, ['--with-worker'])
    const taken = { standalone: true, host: '127.0.0.1', port: Number(new URL(control.url).port) }
    const handlers = config(
      handler('RESTSERVER', taken, { synchronousMode: true, synchronousPeer: 'output' }),
      handler('RESTSERVER', {}, { synchronousMode: true, synchronousPeer: 'input' }),
    )
    await control.create(apexPolicy('blocked', verdictModel(), handlers))
    await eventually(async () =>
      expect((await control.get(`${PAP}/pdps/healthcheck`)).pdpList[0]).toMatchObject({
        instanceId: expect.stringMatching(/^apex/),
        pdpState: 'ACTIVE',
      }),
    )
    expect(await control.pdpa(['deploy', '--stored', 'blocked'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/blocked 1.0.0 failed on apex-.*the port is in use/),
    })

    const away = handler('KAFKA', { bootstrapServers: `127.0.0.1:${await freePort()}`, consumerTopicList: ['in'] })
    await control.create(apexPolicy('waiting', verdictModel(), config(away, handler('FILE', { fileName: 'out' }))))
    expect(await control.pdpa(['deploy', '--stored', 'waiting'])).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/^warning: apex-\S+ is not healthy: waiting: /),
    })
    await eventually(async () => expect((await control.pdpa(['status'])).stdout).toMatch(/NOT_HEALTHY .*Kafka at/))
  })

  test('serves TLS, which its clients verify', async () => {
    const [key, certificate] = ['key.pem', 'certificate.pem'].map((file) => join(tempFolder(), file))
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=pdpa -addext subjectAltName=IP:127.0.0.1'
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', certificate], { stdio: 'pipe' })
    const { env } = await databaseFor('PostgreSQL')
    const control = await launchControl({ ...env, PDPA_CERTIFICATE_FILE: certificate, PDPA_KEY_FILE: key })
    expect(await control.pdpa(['status'])).toMatchObject({ code: 1, stderr: expect.stringContaining('--ca-file') })
    const trusting = await control.pdpa(['status', '--json', '--ca-file', certificate])
    expect(JSON.parse(trusting.stdout)).toMatchObject({
      groups: [{ name: 'defaultGroup' }],
      statuses: [{ pdpId: 'pdpa-control' }],
    })
  })
})
