import { type Commands, command, inert } from '../editor.ts'
import { addConcept, addPart, deleteParts, findConcept, setKeyInfo, useConcept } from '../lookup.ts'
import { keyOf, named, textOf } from '../values.ts'
import { commonVerbs } from './concepts.ts'
import { findState, STATE } from './state-parts.ts'

export const policyCommands: Commands = {
  ...commonVerbs('policy'),
  'policy create': command('name version? template? firstState uuid? description?', (editor, args) => {
    const key = keyOf(args.name, args.version)
    const template = textOf(args.template) ?? 'FREEFORM'
    addConcept(editor, 'policy', { key, template, firstState: named(args.firstState), states: [] })
    setKeyInfo(editor, key, args)
  }),
  'policy update': command('name version? template? firstState? uuid? description?', (editor, args) => {
    const policy = findConcept(editor, 'policy', args)
    policy.template = textOf(args.template) ?? policy.template
    if (args.firstState) policy.firstState = named(args.firstState)
    setKeyInfo(editor, policy.key, args)
  }),

  'policy state create': command(
    `${STATE} triggerName triggerVersion? defaultTaskName defaultTaskVersion?`,
    (editor, args) => {
      addPart('state', findConcept(editor, 'policy', args).states, {
        ...named(args.stateName),
        trigger: useConcept(editor, 'event', args.triggerName, args.triggerVersion),
        defaultTask: useConcept(editor, 'task', args.defaultTaskName, args.defaultTaskVersion),
        selectionLogic: undefined,
        albums: [],
        tasks: [],
        finalizers: [],
        outputs: [],
      })
    },
  ),
  'policy state update': command(
    `${STATE} triggerName? triggerVersion? defaultTaskName? defaultTaskVersion?`,
    (editor, args) => {
      const { triggerName, triggerVersion, defaultTaskName, defaultTaskVersion } = args
      const state = findState(editor, args)
      if (triggerName) state.trigger = useConcept(editor, 'event', triggerName, triggerVersion)
      if (defaultTaskName) state.defaultTask = useConcept(editor, 'task', defaultTaskName, defaultTaskVersion)
    },
  ),
  'policy state list': inert('name version? stateName?'),
  'policy state delete': command('name version? stateName?', (editor, args, at) => {
    deleteParts(editor, 'state', findConcept(editor, 'policy', args).states, args.stateName, at)
  }),
}
