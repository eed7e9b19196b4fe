#!/usr/bin/env node
import { main } from '../dist/cli/main.js'

await main(process.argv.slice(2))
// Drivers can leave sockets and timers behind, which would keep the process alive.
process.exit()
