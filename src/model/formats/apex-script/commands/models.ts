// The commands that work on a model as a whole.
import { normalize } from 'node:path'
import { fatal, formatPosition, type Position } from '../../../../errors/diagnostics.ts'
import { idOf, isNullKey } from '../../../keys.ts'
import type { Model } from '../../../model.ts'
import { defaultContainers } from '../../default-key-info.ts'
import { mergeModels, splitModel } from '../combine.ts'
import { type Commands, command, type Draft, type Editor, emptyModel, inert } from '../editor.ts'
import { findConcept, setKeyInfo } from '../lookup.ts'
import type { Word } from '../parse.ts'
import { flag, keyOf } from '../values.ts'

function checkNoModel({ model: { key } }: Editor, at: Position): void {
  if (isNullKey(key)) return
  const hint = `it is from ${formatPosition(key.at)}; use "model delete" first, or "merge"`
  throw fatal('second-model', `the script already has model "${idOf(key)}"`, at, hint)
}

function open(editor: Editor, path: Word): Model {
  return editor.unwritten.get(normalize(path.text)) ?? editor.readModelFile(path)
}

function replaceModel(editor: Editor, model: Model): void {
  editor.model = structuredClone(model) as Draft<Model>
}

function holdBack(editor: Editor, model: Model, path: Word | undefined, at: Position): void {
  if (path) editor.unwritten.set(normalize(path.text), structuredClone(model))
  const message = `${path ? `"${path.text}"` : 'the model'} is not written, since reading a script changes no file`
  editor.report.warning('not-written', message, at, 'write a model with: pdpa compile SCRIPT --to json -o FILE')
}

export const modelCommands: Commands = {
  'model create': command('name version? uuid? description?', (editor, args, at) => {
    checkNoModel(editor, at)
    const key = keyOf(args.name, args.version)
    editor.model.key = key
    setKeyInfo(editor, key, args)
    editor.model.containers = defaultContainers(key)
    for (const container of Object.values(editor.model.containers)) setKeyInfo(editor, container, {})
  }),
  'model list': inert(''),
  'model delete': command('', (editor, _args, at) => replaceModel(editor, emptyModel(at))),

  load: command('fileName', (editor, { fileName }, at) => {
    checkNoModel(editor, at)
    replaceModel(editor, mergeModels(open(editor, fileName), editor.model))
  }),
  merge: command('mergeInModelName keepOriginal?', (editor, { mergeInModelName, keepOriginal }) => {
    const [own, other] = [editor.model, open(editor, mergeInModelName)]
    replaceModel(editor, flag(keepOriginal, editor.report) ? mergeModels(own, other) : mergeModels(other, own))
  }),
  save: command('fileName? xmlFlag?', (editor, { fileName }, at) => holdBack(editor, editor.model, fileName, at)),
  split: command('targetModelName splitOutPolicies', (editor, { targetModelName, splitOutPolicies }, at) => {
    const names = splitOutPolicies.text.split(',').map((text) => ({ ...splitOutPolicies, text }))
    const policies = new Set(names.map((name) => findConcept(editor, 'policy', { name })))
    holdBack(editor, splitModel(editor.model, [...policies]), targetModelName, at)
  }),

  analyse: inert(''),
  validate: inert(''),
  compare: inert('otherModelFileName diffsOnly? keysOnly?'),
}
