// The JAVA flavour. Its source is the name of a class, and a plugin supplies a function under that name.
import { PdpaError } from '../../errors/errors.ts'
import { nearest } from '../../errors/suggest.ts'
import { type LogicFlavour, placeInLogic } from '../../logic/logic.ts'
import { describeValue } from '../../values/describe.ts'

export type PluginLogic = (executor: object) => unknown

const LOGIC = new Map<string, PluginLogic>()

export function hasPluginLogic(className: string): boolean {
  return LOGIC.has(className)
}

export function definePluginLogic(className: string, logic: PluginLogic): void {
  LOGIC.set(className, logic)
}

/** A plugin's code is not ours to guard, so what an event's "__proto__" made it add to all objects is taken off again. */
function runWithoutTrace(logic: PluginLogic, executor: object): unknown {
  const before = Object.keys(Object.prototype)
  try {
    return logic(executor)
  } finally {
    for (const name in Object.prototype) if (!before.includes(name)) Reflect.deleteProperty(Object.prototype, name)
  }
}

export const pluginLogic: LogicFlavour = () => ({
  dialect: 'JAVA from plugins',
  compile(site, report) {
    const className = site.logic.source.trim()
    const logic = LOGIC.get(className)
    if (!logic) {
      const { at, message } = placeInLogic(site, 1, 1, `no plugin supplies the logic ${className}`)
      const likely = nearest(className, LOGIC.keys())
      const port = 'port the class in a plugin and name that in --plugins (docs/how-to/plugins.md)'
      report.error('missing-class', message, at, likely ? `did you mean ${likely}? If not, ${port}` : port)
      return undefined
    }
    return {
      run(executor) {
        const result = runWithoutTrace(logic, executor)
        if (typeof result === 'boolean') return result
        throw new PdpaError('bad-value', `${className} returned ${describeValue(result)}, not a boolean`)
      },
      lineOf: () => undefined,
    }
  },
})
