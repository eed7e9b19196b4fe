import { idOf } from '../../../keys.ts'
import type { Key, Logic, Task } from '../../../model.ts'
import { type Commands, command, inert } from '../editor.ts'
import { addConcept, addPart, deleteParts, duplicate, findConcept, nothingTo, setKeyInfo } from '../lookup.ts'
import { keyOf, logicOf, named, textOf, updatedLogic } from '../values.ts'
import { addAlbumReference, deleteAlbumReferences } from './album-references.ts'
import { commonVerbs } from './concepts.ts'

const NO_FLAVOUR = 'UNDEFINED'

const noLogic = ({ at }: Key): Logic => ({ flavour: NO_FLAVOUR, source: '', at })
const hasLogic = ({ logic }: Task): boolean => logic.flavour !== NO_FLAVOUR

/** Since Istanbul, a task's fields are those of its state's events, and APEX ignores these commands. */
function fieldCommands(subject: string): Commands {
  return {
    [`${subject} create`]: inert('name version? fieldName schemaName schemaVersion? optional?'),
    [`${subject} list`]: inert('name version? fieldName?'),
    [`${subject} delete`]: inert('name version? fieldName?'),
  }
}

export const taskCommands: Commands = {
  ...commonVerbs('task'),
  'task create': command('name version? uuid? description?', (editor, args) => {
    const key = keyOf(args.name, args.version)
    addConcept(editor, 'task', { key, parameters: [], albums: [], logic: noLogic(key), declaredOutputs: [] })
    setKeyInfo(editor, key, args)
  }),
  'task update': command('name version? uuid? description?', (editor, args) => {
    setKeyInfo(editor, findConcept(editor, 'task', args).key, args)
  }),

  ...fieldCommands('task inputfield'),
  ...fieldCommands('task outputfield'),

  'task logic create': command('name version? logicFlavour logic', (editor, args, at) => {
    const task = findConcept(editor, 'task', args)
    if (hasLogic(task)) throw duplicate(`the logic of task "${idOf(task.key)}"`, at, task.logic.at)
    task.logic = logicOf(args.logicFlavour, args.logic)
  }),
  'task logic update': command('name version? logicFlavour? logic?', (editor, args, at) => {
    const task = findConcept(editor, 'task', args)
    if (!hasLogic(task)) throw nothingTo('update', 'logic', at)
    task.logic = updatedLogic(task.logic, args)
  }),
  'task logic list': inert('name version?'),
  'task logic delete': command('name version?', (editor, args, at) => {
    const task = findConcept(editor, 'task', args)
    if (!hasLogic(task)) throw nothingTo('delete', 'logic', at)
    task.logic = noLogic(task.key)
  }),

  'task parameter create': command('name version? parName defaultValue', (editor, args) => {
    const { parameters } = findConcept(editor, 'task', args)
    addPart('parameter', parameters, { ...named(args.parName), defaultValue: textOf(args.defaultValue) })
  }),
  'task parameter list': inert('name version? parName?'),
  'task parameter delete': command('name version? parName?', (editor, args, at) => {
    deleteParts(editor, 'parameter', findConcept(editor, 'task', args).parameters, args.parName, at)
  }),

  'task contextref create': command('name version? albumName albumVersion?', (editor, args) => {
    addAlbumReference(editor, findConcept(editor, 'task', args).albums, args)
  }),
  'task contextref list': inert('name version? albumName? albumVersion?'),
  'task contextref delete': command('name version? albumName? albumVersion?', (editor, args, at) => {
    deleteAlbumReferences(editor, findConcept(editor, 'task', args).albums, args, at)
  }),
}
