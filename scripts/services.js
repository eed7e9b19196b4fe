// `npm run services` and `npm run services:stop`.
import { SERVICES, start, stop } from './services/control.js'

for (const service of SERVICES) {
  const { name, port } = service
  try {
    if (process.argv[2] === 'stop')
      console.log(`${name}: ${(await stop(service)) ? 'stopped' : 'was not started here'}`)
    else console.log(`${name}: ${(await start(service)) ? 'started' : 'already running'} on 127.0.0.1:${port}`)
  } catch (error) {
    console.error(`${name}: ${error.message}`)
    process.exitCode = 1
  }
}
