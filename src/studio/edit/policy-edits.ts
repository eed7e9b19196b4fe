// What can be done to a YAML policy from its graph.
import { PdpaError } from '../../errors/errors.ts'
import { EXIT } from '../../model/formats/policy-yaml/conventions.ts'
import { NAME_PATTERN } from '../../model/keys.ts'
import type { Edit, LinkRole, Role, StateName } from '../api.ts'
import { type Path, spelt, YamlText } from './yaml-text.ts'

const refusal = (message: string, hint?: string): PdpaError => new PdpaError('bad-input', message, { hint })

/** A declaration or a reference may have a version after its name. */
const bare = (name: string | number | undefined): string => String(name).replace(/:[^:]*$/, '')

export function applyEdit(text: string, edit: Edit): string {
  const policy = new PolicyText(text)
  if (edit.op === 'addEvent') policy.addEvent(edit.name, edit.fields)
  else if (edit.op === 'renameEvent') policy.renameEvent(edit.name, edit.to)
  else if (edit.op === 'removeEvent') policy.removeEvent(edit.name)
  else if (edit.op === 'addState') policy.addState(edit, edit.takes)
  else if (edit.op === 'renameState') policy.renameState(edit, edit.to)
  else if (edit.op === 'removeState') policy.removeState(edit)
  else if (edit.op === 'link') policy.link(edit, edit.role, edit.to, edit.task)
  else policy.unlink(edit, edit.role, edit.to)
  return policy.text
}

class PolicyText extends YamlText {
  addEvent(name: string, fields: string): void {
    this.#checkNew('event', name, ['events'])
    const entry = `${spelt(name)}: ${fields.trim() ? `{ ${fields.trim()} }` : '{}'}`
    this.add(['events'], entry)
  }

  renameEvent(name: string, to: string): void {
    this.#checkNew('event', to, ['events'])
    const declaration = this.#find('event', name, ['events'])
    const renamed = (old: unknown): string => to + String(old).slice(name.length)
    for (const path of this.#eventReferences(name)) this.rewrite(path, () => spelt(renamed(this.scalar(path))))
    const inLogic = new RegExp(`(?<=\\bemit\\(\\s*['"\`]|\\boutEvents\\.)${name.replaceAll('.', '\\.')}(?![\\w-])`, 'g')
    for (const path of this.#inlineLogic()) this.rewrite(path, (source) => source.replace(inLogic, to))
    this.renameKey(declaration, renamed(declaration.at(-1)))
  }

  removeEvent(name: string): void {
    const declaration = this.#find('event', name, ['events'])
    const needed = this.#eventReferences(name).find((path) => !path.includes('out') && !path.includes('emits'))
    if (needed) throw refusal(`${needed.join('.')} needs the event "${name}"`, 'give that another event first')
    for (const state of this.#allStates()) for (const role of ['out', 'emits'] as const) this.#unlink(state, role, name)
    this.remove(declaration)
  }

  /** A policy that is not there yet is added with it. */
  addState({ policy, state }: StateName, takes: string): void {
    const lines = `${spelt(state)}:\n  in: ${spelt(takes)}\n  out: []\n  logic: |\n    const { inFields, outFields } = executor`
    const isNew = this.has(['policies']) && !this.keys(['policies']).map(bare).includes(bare(policy))
    if (isNew) this.#checkNew('policy', policy, ['policies'])
    const states = isNew ? [] : this.#statesOf(policy)
    this.#checkNew('state', state, isNew ? ['policies', policy] : states)
    if (isNew) this.addBlock(['policies'], `${spelt(policy)}:\n  states:\n${lines.replace(/^/gm, '    ')}`)
    else this.addBlock(states, lines)
  }

  renameState({ policy, state }: StateName, to: string): void {
    const states = this.#statesOf(policy)
    const declaration = this.#find('state', state, states)
    this.#checkNew('state', to, states)
    const ways = this.#under(states).flatMap((one) => this.#waysOf(one))
    const references = ways.flatMap((way) => ['next', 'onError'].map((key) => [...way, key]))
    for (const path of [[...states.slice(0, -1), 'start'], ...references])
      if (this.scalar(path) === state) this.rewrite(path, () => spelt(to))
    this.renameKey(declaration, to)
  }

  removeState({ policy, state }: StateName): this {
    const states = this.#statesOf(policy)
    const [declaration, owner] = [this.#find('state', state, states), states.slice(0, -1)]
    if (this.#allStates().length === 1)
      throw refusal('a policy needs a state', 'add another before you remove this one')
    if (this.keys(states).length === 1) return this.remove(owner)
    for (const one of this.#under(states))
      for (const role of ['next', 'onError'] as const) this.#unlink(one, role, state)
    if (this.scalar([...owner, 'start']) === state) this.remove([...owner, 'start'])
    return this.remove(declaration)
  }

  /** Without a task, it sets the way of the state, which the tasks that have none of their own take. */
  link({ policy, state }: StateName, role: LinkRole, to: string, task?: string): this {
    const own = this.#find('state', state, this.#statesOf(policy))
    if (role === 'in') return this.set([...own, role], spelt(to))
    if (role === 'emits') return this.#addTo([...own, role], to)
    const way = this.#wayOf(own, task)
    if (this.has([...way, 'output']) || this.has([...way, 'finalizer']))
      throw refusal(`"${way.at(-1)}" leaves by one of its state's "outputs"`, 'change that output in the text')
    const calls = this.has([...way, 'call'])
    if (role === 'onError' && !calls) throw refusal(`"${way.at(-1)}" makes no call that could fail`)
    if (role === 'out' && calls) throw refusal(`"${way.at(-1)}" makes a call`, 'to send other events too, use "emits"')
    // A task that is only named has no mapping yet.
    if (this.keys(way).length === 0) return this.set(way, `{ ${role}: ${spelt(to)} }`)
    if (role === 'out' && !this.has([...way, 'next'])) return this.#addTo([...way, role], to)
    const neighbour = ['next', 'out', 'call', 'in'].find((key) => this.has([...way, key]))
    this.set([...way, role], spelt(to), neighbour)
    // What goes on to a state can only be the event that it takes.
    return role === 'onError' ? this : this.remove([...way, role === 'out' ? 'next' : 'out'])
  }

  unlink({ policy, state }: StateName, role: Role, to: string): void {
    if (role !== 'next' && role !== 'onError' && role !== 'out' && role !== 'emits')
      throw refusal('this link cannot be removed from the graph', 'change it in the text')
    this.#unlink(this.#find('state', state, this.#statesOf(policy)), role, to)
  }

  #unlink(state: Path, role: Exclude<LinkRole, 'in'>, to: string): void {
    for (const way of role === 'emits' ? [state] : this.#waysOf(state)) {
      const path = [...way, role]
      const found = this.items(path).find((item) => bare(this.scalar(item)) === to)
      if (!found) continue
      if (this.items(path).length > 1) {
        this.remove(found)
        continue
      }
      // Each way must still say how it ends.
      const mayEndSo =
        role === 'emits' ? this.#waysOf(state).some((one) => this.#leads(one)) : this.has([...way, 'call'])
      if (!mayEndSo) this.set([...way, 'out'], '[]', role)
      if (role !== 'out') this.remove(path)
    }
  }

  #wayOf(state: Path, task: string | undefined): Path {
    const [first, ...others] = this.#under([...state, 'tasks'])
    if (first && task) return this.#find('task', task, [...state, 'tasks'])
    if (!first || ![first, ...others].every((one) => this.#leads(one))) return state
    if (others.length > 0) throw refusal(`each task of "${state.at(-1)}" has a link of its own`, 'choose one of them')
    return first
  }

  #leads(way: Path): boolean {
    return EXIT.some((key) => this.has([...way, key]))
  }

  #addTo(path: Path, name: string): this {
    const names = this.items(path).map((item) => this.scalar(item) ?? '')
    if (names.map(bare).includes(name)) return this
    if (names.length === 0) return this.set(path, path.at(-1) === 'out' ? spelt(name) : `[${spelt(name)}]`, 'in')
    if (this.scalar(path) === undefined) return this.add(path, spelt(name))
    return this.rewrite(path, (source) => `[${source}, ${spelt(name)}]`)
  }

  #under(path: Path): Path[] {
    return this.keys(path).map((key) => [...path, key])
  }

  #statesOf(policy: string): Path {
    return this.has(['policies']) ? [...this.#find('policy', bare(policy), ['policies']), 'states'] : ['states']
  }

  #allStates(): Path[] {
    return [[], ...this.#under(['policies'])].flatMap((policy) => this.#under([...policy, 'states']))
  }

  /** The mappings that may say where a state leads. */
  #waysOf(state: Path): Path[] {
    return [state, ...this.#under([...state, 'tasks']), ...this.#under([...state, 'outputs'])]
  }

  #eventReferences(name: string): Path[] {
    const ofStates = this.#allStates().flatMap((state) => [
      ...['in', 'emits'].map((key) => [...state, key]),
      ...this.#waysOf(state).flatMap((way) => [['out'], ['call', 'request']].map((keys) => [...way, ...keys])),
    ])
    return [...ofStates, ...this.#under(['timers'])]
      .flatMap((path) => this.items(path))
      .filter((path) => bare(this.scalar(path)) === name)
  }

  #inlineLogic(): Path[] {
    const states = this.#allStates()
    const holders = [...this.#under(['tasks']), ...states.flatMap((state) => this.#waysOf(state))]
    return [
      ...holders.flatMap((holder) => ['logic', 'select'].map((key) => [...holder, key])),
      ...states.flatMap((state) => this.#under([...state, 'finalizers'])),
    ]
      .flatMap((path) => [path, [...path, 'source']])
      .filter((path) => this.scalar(path) !== undefined)
  }

  #find(noun: string, name: string, section: Path): Path {
    const key = this.keys(section).findLast((key) => bare(key) === name)
    if (key === undefined) throw refusal(`this file does not declare the ${noun} "${name}"`)
    return [...section, key]
  }

  #checkNew(noun: string, name: string, section: Path): void {
    if (!NAME_PATTERN.test(name)) throw refusal(`"${name}" cannot be a name`, 'use letters, digits, "-", "_" and "."')
    if (this.keys(section).map(bare).includes(name)) throw refusal(`the ${noun} "${name}" is there already`)
  }
}
