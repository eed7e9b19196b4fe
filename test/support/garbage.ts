import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { onTestFinished } from 'vitest'

/** Collects garbage until the test ends, so that whatever is held only weakly is lost. */
export function keepCollecting(everyMs: number) {
  setFlagsFromString('--expose-gc')
  const collecting = setInterval(runInNewContext('gc'), everyMs)
  onTestFinished(() => clearInterval(collecting))
}
