// Several states often run exports of one file. A model that is written out holds that bundle once, and the others
// refer to it, since a PAP's message has little room.
import { createHash } from 'node:crypto'
import { bundleOf } from './bundles.ts'
import { logicSites } from './logic-sites.ts'
import type { Logic, Model } from './model.ts'

/** It is an import, so that one which leads nowhere is refused. */
const REFERENCE = /^export \{ (.+) as default \} from "(bundle:\w+)"\s*$/

/** All of a bundle's text but the name of its export, which ends it. */
const commonPart = ({ source }: Logic): string =>
  source.slice(0, source.lastIndexOf('//# export=') + '//# export='.length)

const nameOf = (logic: Logic): string =>
  `bundle:${createHash('sha256').update(commonPart(logic)).digest('hex').slice(0, 16)}`

export function shareBundles(model: Model): Model {
  const written = new Set<string>()
  return mapLogic(model, (logic) => {
    const bundle = bundleOf(logic)
    if (!bundle) return logic
    const name = nameOf(logic)
    if (written.has(name)) return { ...logic, source: `export { ${bundle.exportName} as default } from "${name}"` }
    written.add(name)
    return logic
  })
}

export function resolveSharedBundles(model: Model): Model {
  const all = logicSites(model).map(({ logic }) => logic)
  if (!all.some(({ source }) => REFERENCE.test(source))) return model
  const bundles = new Map(all.filter(bundleOf).map((logic) => [nameOf(logic), commonPart(logic)]))
  return mapLogic(model, (logic) => {
    const [, exportName, name = ''] = REFERENCE.exec(logic.source) ?? []
    return bundles.has(name) ? { ...logic, source: `${bundles.get(name)}${exportName}\n` } : logic
  })
}

function mapLogic(model: Model, change: (logic: Logic) => Logic): Model {
  const changed = <T extends { readonly logic: Logic }>(holder: T): T => ({ ...holder, logic: change(holder.logic) })
  return {
    ...model,
    tasks: model.tasks.map(changed),
    policies: model.policies.map((policy) => ({
      ...policy,
      states: policy.states.map((state) => ({
        ...state,
        selectionLogic: state.selectionLogic && change(state.selectionLogic),
        finalizers: state.finalizers.map(changed),
      })),
    })),
  }
}
