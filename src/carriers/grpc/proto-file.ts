// Finds a method in a .proto file. protobufjs parses the file, and Buf's library, whose JSON is strict, codes the messages.
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { create, createFileRegistry, type DescMessage, fromBinary, type Registry } from '@bufbuild/protobuf'
import {
  type DescriptorProto,
  DescriptorProtoSchema,
  FileDescriptorProtoSchema,
  FileDescriptorSetSchema,
} from '@bufbuild/protobuf/wkt'
import protobuf from 'protobufjs'
import descriptor from 'protobufjs/ext/descriptor/index.js'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import { type FileRoot, locateFile } from '../../ops/file-root.ts'

export interface UnaryMethod {
  readonly path: string
  readonly input: DescMessage
  readonly output: DescMessage
  readonly registry: Registry
}

/** `name` is like `Guard/Ask`, with or without the package before it. */
export function findMethod(file: string, name: string, fileRoot: FileRoot): UnaryMethod {
  const root = load(locateFile(fileRoot, file), fileRoot)
  const methods = new Map(methodsIn(root).map((one) => [`${one.parent?.fullName.slice(1)}/${one.name}`, one]))
  const [found, twin] = [...methods].filter(([full]) => full === name || full.endsWith(`.${name}`))
  if (!found || twin)
    throw new PdpaError('bad-input', `${file} has ${twin ? 'more than one' : 'no'} method "${name}"`, {
      hint: suggest(name, methods.keys()),
    })
  const [full, { requestStream, responseStream, resolvedRequestType, resolvedResponseType }] = found
  if (requestStream || responseStream)
    throw new PdpaError('unsupported', `the method "${full}" streams`, { hint: 'a call has one request and one reply' })
  const registry = registryOf(root)
  const schemaOf = (type: protobuf.Type | null) => registry.getMessage(String(type?.fullName.slice(1))) as DescMessage
  return { path: `/${full}`, input: schemaOf(resolvedRequestType), output: schemaOf(resolvedResponseType), registry }
}

function load(path: string, fileRoot: FileRoot): protobuf.Root {
  const root = new protobuf.Root()
  // An import starts at the top of its tree of files, which is the importer's folder or one above it.
  root.resolvePath = (importer, name) => {
    if (!importer) return name
    for (let folder = dirname(importer); folder !== dirname(folder); folder = dirname(folder))
      if (existsSync(join(folder, name))) return locateFile(fileRoot, join(folder, name))
    return locateFile(fileRoot, join(dirname(importer), name))
  }
  try {
    root.loadSync(path, { keepCase: true }).resolveAll()
    return root
  } catch (cause) {
    const hint = 'give a .proto file, with the files that it imports in its folder or in one above'
    throw new PdpaError('bad-input', `${path} cannot be loaded: ${messageOf(cause)}`, { cause, hint })
  }
}

function methodsIn(part: protobuf.ReflectionObject): protobuf.Method[] {
  if (part instanceof protobuf.Service) return part.methodsArray
  return part instanceof protobuf.Namespace ? part.nestedArray.flatMap(methodsIn) : []
}

/**
 * protobufjs describes a package at a time, without imports and with names as they were written. So all become one file, in
 * which a package is a message that only holds others.
 */
function registryOf(root: protobuf.Root): Registry {
  // Its types do not declare what the extension adds.
  const described = (root as unknown as { toDescriptor(syntax: string): object }).toDescriptor('proto3')
  const { file: packages } = fromBinary(
    FileDescriptorSetSchema,
    descriptor.FileDescriptorSet.encode(described).finish(),
  )
  const top = create(DescriptorProtoSchema)
  for (const { package: name, messageType, enumType } of packages) {
    const path = name ? name.split('.') : []
    const holder = path.reduce((outer, step) => {
      if (!outer.nestedType.some((type) => type.name === step))
        outer.nestedType.push(create(DescriptorProtoSchema, { name: step }))
      return outer.nestedType.find((type) => type.name === step) as DescriptorProto
    }, top)
    for (const type of messageType) {
      const fullName = ['', ...path, type.name].join('.')
      spellOut(type, fullName, root.lookupType(fullName))
    }
    holder.nestedType.push(...messageType)
    holder.enumType.push(...enumType)
  }
  const whole = { name: 'all.proto', syntax: 'proto3', messageType: top.nestedType, enumType: top.enumType }
  return createFileRegistry(create(FileDescriptorProtoSchema, whole), () => undefined)
}

function spellOut(type: DescriptorProto, fullName: string, scope: protobuf.Type): void {
  type.extension = []
  for (const field of type.field.filter(({ typeName }) => typeName !== '')) {
    const isNested = type.nestedType.some(({ name }) => name === field.typeName)
    field.typeName = isNested ? `${fullName}.${field.typeName}` : scope.lookupTypeOrEnum(field.typeName).fullName
  }
  for (const inner of type.nestedType)
    spellOut(inner, `${fullName}.${inner.name}`, inner.options?.mapEntry ? scope : scope.lookupType(inner.name))
}
