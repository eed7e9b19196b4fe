// Key information, schemas, albums and events, and the verbs that every kind of concept has.
import { defaultDescription } from '../../default-key-info.ts'
import { type Commands, command, type Editor, inert } from '../editor.ts'
import {
  addConcept,
  addPart,
  deleteConcepts,
  deleteParts,
  findConcept,
  type Kind,
  setKeyInfo,
  useConcept,
} from '../lookup.ts'
import type { Word } from '../parse.ts'
import { flag, keyOf, named, textOf } from '../values.ts'

export function commonVerbs(kind: Kind, deleteUsage: 'name version?' | 'name? version?' = 'name version?'): Commands {
  return {
    [`${kind} list`]: inert('name? version?'),
    [`${kind} validate`]: inert('name? version?'),
    [`${kind} delete`]: command(deleteUsage, (editor, args, at) => deleteConcepts(editor, kind, args, at)),
  }
}

export const keyInfoCommands: Commands = {
  ...commonVerbs('keyinfo', 'name? version?'),
  'keyinfo create': command('name version? uuid? description?', (editor, args) => {
    const key = keyOf(args.name, args.version)
    addConcept(editor, 'keyinfo', { key, uuid: '', description: defaultDescription(key) })
    setKeyInfo(editor, key, args)
  }),
  'keyinfo update': command('name version? uuid? description?', (editor, args) => {
    setKeyInfo(editor, findConcept(editor, 'keyinfo', args).key, args)
  }),
}

export const schemaCommands: Commands = {
  ...commonVerbs('schema', 'name? version?'),
  'schema create': command('name version? flavour schema uuid? description?', (editor, args) => {
    const key = keyOf(args.name, args.version)
    addConcept(editor, 'schema', { key, flavour: textOf(args.flavour), definition: textOf(args.schema) })
    setKeyInfo(editor, key, args)
  }),
  'schema update': command('name version? flavour? schema? uuid? description?', (editor, args) => {
    const schema = findConcept(editor, 'schema', args)
    schema.flavour = textOf(args.flavour) ?? schema.flavour
    schema.definition = textOf(args.schema) ?? schema.definition
    setKeyInfo(editor, schema.key, args)
  }),
}

const isWritable = ({ report }: Editor, writable: Word): boolean => flag(writable, report, ['true', 't'])

export const albumCommands: Commands = {
  ...commonVerbs('album'),
  'album create': command(
    'name version? scope writable schemaName schemaVersion? uuid? description?',
    (editor, args) => {
      const key = keyOf(args.name, args.version)
      addConcept(editor, 'album', {
        key,
        scope: textOf(args.scope),
        writable: isWritable(editor, args.writable),
        itemSchema: useConcept(editor, 'schema', args.schemaName, args.schemaVersion),
      })
      setKeyInfo(editor, key, args)
    },
  ),
  'album update': command(
    'name version? scope? writable? schemaName? schemaVersion? uuid? description?',
    (editor, args) => {
      const album = findConcept(editor, 'album', args)
      album.scope = textOf(args.scope) ?? album.scope
      if (args.writable) album.writable = isWritable(editor, args.writable)
      if (args.schemaName) album.itemSchema = useConcept(editor, 'schema', args.schemaName, args.schemaVersion)
      setKeyInfo(editor, album.key, args)
    },
  ),
}

const EVENT_USAGE = 'name version? nameSpace? source? target? uuid? description? toscaPolicyState?'

export const eventCommands: Commands = {
  ...commonVerbs('event'),
  'event create': command(EVENT_USAGE, (editor, args) => {
    const key = keyOf(args.name, args.version)
    addConcept(editor, 'event', {
      key,
      nameSpace: textOf(args.nameSpace) ?? 'org.onap.policy.apex.auth.clieditor',
      source: textOf(args.source) ?? 'CLIEditorSource',
      target: textOf(args.target) ?? 'CLIEditorTarget',
      toscaPolicyState: textOf(args.toscaPolicyState) ?? '',
      fields: [],
    })
    setKeyInfo(editor, key, args)
  }),
  'event update': command(EVENT_USAGE, (editor, args) => {
    const event = findConcept(editor, 'event', args)
    for (const header of ['nameSpace', 'source', 'target', 'toscaPolicyState'] as const) {
      event[header] = textOf(args[header]) ?? event[header]
    }
    setKeyInfo(editor, event.key, args)
  }),

  'event parameter create': command('name version? parName schemaName schemaVersion? optional?', (editor, args) => {
    addPart('parameter', findConcept(editor, 'event', args).fields, {
      ...named(args.parName),
      schema: useConcept(editor, 'schema', args.schemaName, args.schemaVersion),
      optional: flag(args.optional, editor.report),
    })
  }),
  'event parameter list': inert('name version? parName?'),
  'event parameter delete': command('name version? parName?', (editor, args, at) => {
    deleteParts(editor, 'parameter', findConcept(editor, 'event', args).fields, args.parName, at)
  }),
}
