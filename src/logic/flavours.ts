import type { Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import { ECMASCRIPT, logicSites } from '../model/logic-sites.ts'
import type { Logic, Model } from '../model/model.ts'
import type { CompiledLogic, LogicFlavour, LogicSettings } from './logic.ts'
import { checkNames, findNamesInText } from './names.ts'

const FLAVOURS = new Map<string, () => Promise<LogicFlavour>>([
  [ECMASCRIPT, async () => (await import('./ecmascript/compile.ts')).ecmascript],
  ['JAVASCRIPT', async () => (await import('../java/javascript/compile.ts')).javascript],
  ['JAVA', async () => (await import('../java/plugins/logic.ts')).pluginLogic],
  ['MVEL', async () => (await import('../java/mvel/compile.ts')).mvel],
  ['JYTHON', async () => (await import('../java/interpreters/flavour.ts')).jython()],
  ['JRUBY', async () => (await import('../java/interpreters/flavour.ts')).jruby()],
])

/** APEX loads these whatever names they use, and an unknown field reads as null, so a slip is only a warning. */
const WITH_APEX_EXECUTOR = ['JAVASCRIPT', 'MVEL']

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
      if (logic && WITH_APEX_EXECUTOR.includes(flavour))
        checkNames(findNamesInText(site.logic.source), site, model, 'warning', report)
      if (compiler) continue
      const message = `${site.owner} has logic in ${flavour}, which is not supported`
      const hint = suggest(flavour, FLAVOURS.keys())
      report.error('unsupported-flavour', message, site.logic.at, hint)
    }
  }
  return { compiled, dialects }
}
