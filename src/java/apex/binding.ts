// Runs JAVASCRIPT, MVEL and JAVA logic with APEX's `executor`.

import type { Binding, LogicPlan } from '../../engine/plan.ts'
import { returnedFalse } from '../../engine/returned-false.ts'
import type { FieldTable } from '../../values/events.ts'
import '../stored-forms.ts'
import { type Executor, FinalizerExecutor, SelectionExecutor, TaskExecutor } from './executors.ts'
import { FieldMap } from './field-maps.ts'
import { stateSubject, taskSubject } from './subjects.ts'

function run<E extends Executor>(plan: LogicPlan, executor: E): E {
  if (plan.logic.run(executor)) return executor
  throw returnedFalse(executor.message)
}

export const apexBinding: Binding = {
  taskSubject,
  stateSubject,
  select: (plan, context, trigger) => run(plan, new SelectionExecutor(plan, context, trigger)).selectedTask,
  runTask(plan, context, trigger, outValues) {
    const { outFields } = plan
    const mapOf = (table: FieldTable, index = 0): FieldMap => new FieldMap(table, outValues[index] as unknown[])
    const maps = outFields.length === 1 ? [mapOf(outFields[0] as FieldTable)] : outFields.map(mapOf)
    run(plan, new TaskExecutor(plan, context, trigger, maps))
    for (const map of maps) FieldMap.refuseStrays(map)
  },
  finalize(plan, context, { outFields: [table], outputs }, [values = []]) {
    const map = table && new FieldMap(table, values)
    const executor = run(plan, new FinalizerExecutor(plan, context, map, outputs))
    if (map) FieldMap.refuseStrays(map)
    return executor.selectedStateOutputName
  },
}
