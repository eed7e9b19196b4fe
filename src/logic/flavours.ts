import type { Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import { logicSites } from '../model/logic-sites.ts'
import type { Logic, Model } from '../model/model.ts'
import { javascript } from './javascript/compile.ts'
import type { CompiledLogic, LogicFlavour, LogicSettings } from './logic.ts'
import { pluginLogic } from './plugins/logic.ts'

const FLAVOURS = new Map<string, () => Promise<LogicFlavour>>([
  ['JAVASCRIPT', async () => javascript],
  ['JAVA', async () => pluginLogic],
  ['MVEL', async () => (await import('./mvel/compile.ts')).mvel],
])

/** APEX ran these on interpreters that exist only for the JVM. */
const REFUSED = ['JRUBY', 'JYTHON']
const REWRITE = 'rewrite it in JAVASCRIPT, where "executor" has the same members (docs/javascript.md)'

export interface ModelLogic {
  readonly compiled: ReadonlyMap<Logic, CompiledLogic>
  readonly dialects: readonly string[]
}

/** Compiles all of a model's logic. What cannot be compiled is reported and left out. */
export async function compileLogic(model: Model, settings: LogicSettings, report: Report): Promise<ModelLogic> {
  const compiled = new Map<Logic, CompiledLogic>()
  const dialects: string[] = []
  const allSites = logicSites(model)
  for (const flavour of new Set(allSites.map(({ logic }) => logic.flavour))) {
    const sites = allSites.filter(({ logic }) => logic.flavour === flavour)
    const compiler = (await FLAVOURS.get(flavour)?.())?.(sites, settings, model)
    if (compiler) dialects.push(compiler.dialect)
    for (const site of sites) {
      const logic = compiler?.compile(site, report)
      if (logic) compiled.set(site.logic, logic)
      if (compiler) continue
      const message = `${site.owner} has logic in ${flavour}, which is not supported`
      const hint = REFUSED.includes(flavour) ? REWRITE : suggest(flavour, FLAVOURS.keys())
      report.error('unsupported-flavour', message, site.logic.at, hint)
    }
  }
  return { compiled, dialects }
}
