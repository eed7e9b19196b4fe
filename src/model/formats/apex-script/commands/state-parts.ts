// What a state holds: outputs, task references, selection and finalizer logic, and album references.
import { fatal } from '../../../../errors/diagnostics.ts'
import { idOf, NULL_NAME } from '../../../keys.ts'
import type { State } from '../../../model.ts'
import { type Args, type Commands, command, type Draft, type Editor, inert } from '../editor.ts'
import {
  addPart,
  deleteByKey,
  deleteParts,
  duplicate,
  findConcept,
  findPart,
  nothingTo,
  sameKey,
  useConcept,
  usePart,
} from '../lookup.ts'
import { logicOf, named, textOf, updatedLogic } from '../values.ts'
import { addAlbumReference, deleteAlbumReferences } from './album-references.ts'

export const STATE = 'name version? stateName'
const OUTPUT = `${STATE} outputName eventName eventVersion? nextState?`
const TASK_REFERENCE = `${STATE} taskLocalName? taskName taskVersion? outputType outputName`

export function findState(editor: Editor, args: Args<typeof STATE>): Draft<State> {
  return findPart(editor, 'state', findConcept(editor, 'policy', args).states, args.stateName)
}

function createOutput(editor: Editor, args: Args<typeof OUTPUT>): void {
  const { states } = findConcept(editor, 'policy', args)
  const { outputs } = findState(editor, args)
  const event = useConcept(editor, 'event', args.eventName, args.eventVersion)
  const next = textOf(args.nextState) === NULL_NAME ? undefined : args.nextState
  const repeated = outputs.find(({ name }) => name === textOf(args.outputName))

  // Repeating its name is how a final output gets several events.
  if (repeated && !next) {
    if (!repeated.events.some((other) => sameKey(other, event))) repeated.events.push(event)
    return
  }
  const nextState = next && usePart(editor, 'state', states, next)
  addPart('output', outputs, { ...named(args.outputName), events: [event], nextState })
}

function createTaskReference(editor: Editor, args: Args<typeof TASK_REFERENCE>): void {
  const { tasks, outputs, finalizers } = findState(editor, args)
  const task = useConcept(editor, 'task', args.taskName, args.taskVersion)
  const first = tasks.find((other) => sameKey(other.task, task))
  if (first) throw duplicate(`the reference to task "${idOf(task)}"`, task.at, first.task.at)

  const outputType = textOf(args.outputType)
  if (outputType !== 'DIRECT' && outputType !== 'LOGIC') {
    const hint = 'write DIRECT to name a state output, or LOGIC to name a finalizer'
    throw fatal('bad-output-type', `"${outputType}" is not an output type`, args.outputType.at, hint)
  }
  const output =
    outputType === 'DIRECT'
      ? usePart(editor, 'output', outputs, args.outputName)
      : usePart(editor, 'finalizer', finalizers, args.outputName)
  tasks.push({ task, localName: textOf(args.taskLocalName ?? args.name), outputType, output })
}

export const statePartCommands: Commands = {
  'policy state output create': command(OUTPUT, createOutput),
  'policy state output list': inert(`${STATE} outputName?`),
  'policy state output delete': command(`${STATE} outputName?`, (editor, args, at) => {
    deleteParts(editor, 'output', findState(editor, args).outputs, args.outputName, at)
  }),

  'policy state taskref create': command(TASK_REFERENCE, createTaskReference),
  'policy state taskref list': inert(`${STATE} taskName? taskVersion?`),
  'policy state taskref delete': command(`${STATE} taskName? taskVersion?`, (editor, args, at) => {
    const selection = { name: args.taskName, version: args.taskVersion, at }
    deleteByKey(editor, 'taskref', findState(editor, args).tasks, ({ task }) => task, selection)
  }),

  'policy state selecttasklogic create': command(`${STATE} logicFlavour logic`, (editor, args, at) => {
    const state = findState(editor, args)
    if (state.selectionLogic) throw duplicate(`the selection logic of "${state.name}"`, at, state.selectionLogic.at)
    state.selectionLogic = logicOf(args.logicFlavour, args.logic)
  }),
  'policy state selecttasklogic update': command(`${STATE} logicFlavour? logic?`, (editor, args, at) => {
    const state = findState(editor, args)
    if (!state.selectionLogic) throw nothingTo('update', 'selection logic', at)
    state.selectionLogic = updatedLogic(state.selectionLogic, args)
  }),
  'policy state selecttasklogic list': inert(STATE),
  'policy state selecttasklogic delete': command(STATE, (editor, args, at) => {
    const state = findState(editor, args)
    if (!state.selectionLogic) throw nothingTo('delete', 'selection logic', at)
    state.selectionLogic = undefined
  }),

  'policy state finalizerlogic create': command(`${STATE} finalizerLogicName logicFlavour logic`, (editor, args) => {
    const logic = logicOf(args.logicFlavour, args.logic)
    addPart('finalizer', findState(editor, args).finalizers, { ...named(args.finalizerLogicName), logic })
  }),
  'policy state finalizerlogic update': command(`${STATE} finalizerLogicName logicFlavour? logic?`, (editor, args) => {
    const finalizer = findPart(editor, 'finalizer', findState(editor, args).finalizers, args.finalizerLogicName)
    finalizer.logic = updatedLogic(finalizer.logic, args)
  }),
  'policy state finalizerlogic list': inert(`${STATE} finalizerLogicName?`),
  'policy state finalizerlogic delete': command(`${STATE} finalizerLogicName?`, (editor, args, at) => {
    deleteParts(editor, 'finalizer', findState(editor, args).finalizers, args.finalizerLogicName, at)
  }),

  'policy state contextref create': command(`${STATE} albumName albumVersion?`, (editor, args) => {
    addAlbumReference(editor, findState(editor, args).albums, args)
  }),
  'policy state contextref list': inert(`${STATE} albumName? albumVersion?`),
  'policy state contextref delete': command(`${STATE} albumName? albumVersion?`, (editor, args, at) => {
    deleteAlbumReferences(editor, findState(editor, args).albums, args, at)
  }),
}
