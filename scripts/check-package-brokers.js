// Runs the examples for AMQP and MQTT with an installed package, each on a real broker.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { amqpClient, mqttClient } from './services/broker-clients.js'
import { LOGIN, startArtemis, startMosquitto } from './services/brokers.js'

const [PORT, HTTP_PORT] = [15_672, 15_673]
const ALARM = '{"device": "r1", "severity": "major"}'

const EXAMPLES = {
  amqp: { start: startArtemis, connect: amqpClient, input: ['alarms', 'queue'], output: 'decisions' },
  mqtt: { start: startMosquitto, connect: mqttClient, input: ['alarms/r1'], output: 'decisions/r1' },
}

async function until(holds) {
  for (const end = Date.now() + 100_000; !(await holds()); await sleep(100)) assert(Date.now() < end, `never ${holds}`)
}

const isReady = async () => (await fetch(`http://127.0.0.1:${HTTP_PORT}/readyz`).catch(() => undefined))?.ok

/** The package is installed in `folder`. */
export async function useBrokers(folder, environment) {
  for (const [name, { start, connect, input, output }] of Object.entries(EXAMPLES)) {
    const own = mkdtempSync(join(folder, name))
    const broker = await start(own, PORT)
    const login = {
      BROKER_URL: `${name}://127.0.0.1:${PORT}`,
      BROKER_USER: LOGIN.user,
      BROKER_PASSWORD: LOGIN.password,
    }
    const env = { ...environment, ...login, PDPA_HTTP_PORT: String(HTTP_PORT), PDPA_DATA_DIR: join(own, 'context') }
    const args = ['run', '-c', `node_modules/pdpa/examples/restart-on-alarms/${name}.yaml`]
    const worker = spawn(join(folder, 'node_modules/.bin/pdpa'), args, { cwd: folder, env, stdio: 'inherit' })
    try {
      const client = await connect(PORT)
      const received = await client.watch(output)
      await until(isReady)
      await client.publish(input[0], [ALARM, ALARM, ALARM], input[1])
      await until(() => received.length === 3)
      assert.equal(JSON.parse(received[2].text).action, 'restart')
      client.close()
      worker.kill('SIGTERM')
      assert.deepEqual(await once(worker, 'exit'), [0, null])
      console.log(`tarball: the example works over ${name}`)
    } finally {
      worker.kill('SIGKILL')
      await broker.stop()
    }
  }
}
