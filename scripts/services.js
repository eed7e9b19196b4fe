// `npm run services` and `npm run services:stop`, for all the servers or for those that are named.
import { SERVICES, start, stop } from './services/control.js'

const [action, ...names] = process.argv.slice(2)

for (const service of SERVICES.filter(({ name }) => names.length === 0 || names.includes(name))) {
  const { name, port } = service
  try {
    if (action === 'stop') console.log(`${name}: ${(await stop(service)) ? 'stopped' : 'was not started here'}`)
    else console.log(`${name}: ${(await start(service)) ? 'started' : 'already running'} on 127.0.0.1:${port}`)
  } catch (error) {
    console.error(`${name}: ${error.message}`)
    process.exitCode = 1
  }
}
