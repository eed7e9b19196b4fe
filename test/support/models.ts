// Small models for tests, written in the .apex language.

/** A class of java.lang such as 'Integer', a full class name, or a flavour with its definition. */
export type TypeSpec = string | { flavour: string; definition: string | object }

/** A name that ends in "?" is optional. */
export type Fields = Record<string, TypeSpec>

export interface OneTask {
  in?: Fields
  out?: Fields
  /** Each is GLOBAL and writable, unless `album` says otherwise. */
  albums?: Fields
  album?: string
  logic: string
  flavour?: string
}

/** Writes the commands that make schemas, events and albums, making each schema once. */
export function modelWriter(name = 'TestModel') {
  const lines = [`model create name=${name}`]
  const schemas = new Map<string, string>()

  function schema(type: TypeSpec) {
    const { flavour, definition } =
      typeof type === 'string' ? { flavour: 'Java', definition: type.includes('.') ? type : `java.lang.${type}` } : type
    const text = typeof definition === 'string' ? definition : JSON.stringify(definition)
    if (!schemas.has(flavour + text)) {
      schemas.set(flavour + text, `Type${schemas.size}`)
      lines.push(`schema create name=${schemas.get(flavour + text)} flavour=${flavour} schema=LS\n${text}\nLE`)
    }
    return schemas.get(flavour + text)
  }

  return {
    add: (...commands: string[]) => lines.push(...commands),
    event(event: string, fields: Fields) {
      lines.push(`event create name=${event} nameSpace=test source=here target=there`)
      for (const [field, type] of Object.entries(fields)) {
        const rest = `parName="${field.replace('?', '')}" schemaName=${schema(type)} optional=${field.endsWith('?')}`
        lines.push(`event parameter create name=${event} ${rest}`)
      }
    },
    album(album: string, type: TypeSpec, options = 'scope=GLOBAL writable=true') {
      const schemaName = schema(type)
      lines.push(`album create name=${album} ${options} schemaName=${schemaName}`)
    },
    task(task: string, logic: string, albums: string[] = [], flavour = 'JAVASCRIPT') {
      lines.push(
        `task create name=${task}`,
        `task logic create name=${task} logicFlavour=${flavour} logic=LS\n${logic}\nLE`,
      )
      lines.push(...albums.map((album) => `task contextref create name=${task} albumName=${album}`))
    },
    text: () => `${lines.join('\n')}\n`,
  }
}

/** The policy "Policy": its one state "Only" runs the task "Task" on the event "In", and sends "Out". */
export function oneTask({ in: inFields = {}, out = {}, albums = {}, album, logic, flavour }: OneTask): string {
  const model = modelWriter()
  // A model needs at least one schema.
  model.event('Unused', { text: 'String' })
  model.event('In', inFields)
  model.event('Out', out)
  for (const [name, type] of Object.entries(albums)) model.album(name, type, album)
  model.task('Task', logic, Object.keys(albums), flavour)
  model.add(
    'policy create name=Policy firstState=Only',
    'policy state create name=Policy stateName=Only triggerName=In defaultTaskName=Task',
    'policy state output create name=Policy stateName=Only outputName=Done eventName=Out',
    'policy state taskref create name=Policy stateName=Only taskName=Task outputType=DIRECT outputName=Done',
  )
  return model.text()
}
