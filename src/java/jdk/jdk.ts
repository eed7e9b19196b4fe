import { logicLogger } from '../../logic/logger.ts'
import { APEX_EVENT_PACKAGE, ApexEvent, ApexEventList, eventHeaders } from '../apex/apex-event.ts'
import { GSON_CLASSES } from '../gson/classes.ts'
import { BIG_NUMBER_CLASSES } from '../math/classes.ts'
import { NUMBER_FORMAT_CLASSES } from '../math/decimal-format.ts'
import { STREAM_CLASSES } from '../streams/classes.ts'
import { BASE64 } from './base64.ts'
import { BOX_CLASSES } from './boxes.ts'
import { CHARSET_CLASSES } from './charsets.ts'
import { COLLECTION_CLASSES } from './collection-classes.ts'
import { COLLECTION_UTILITIES } from './collection-utilities.ts'
import { DATE_CLASSES } from './dates.ts'
import { DIGEST_CLASSES } from './digests.ts'
import { EXCEPTION_CLASSES } from './exceptions.ts'
import { defineClass, type JavaClass } from './java-class.ts'
import { LANG_CLASSES } from './lang.ts'
import { LOCALE } from './locale.ts'
import { MATH_CLASSES } from './math.ts'
import { TEXT_TOOLS } from './text-tools.ts'
import { TIME_CLASSES } from './time.ts'
import { TIME_UNIT } from './time-unit.ts'
import { URL_CODING_CLASSES } from './url-coding.ts'
import { UTIL_CLASSES } from './util.ts'

/** Every class of the JDK, and of the libraries around APEX, that logic can name. */
export const JDK_CLASSES: readonly JavaClass[] = [
  ...LANG_CLASSES,
  ...BOX_CLASSES,
  ...MATH_CLASSES,
  ...EXCEPTION_CLASSES,
  ...CHARSET_CLASSES,
  ...COLLECTION_CLASSES,
  ...COLLECTION_UTILITIES,
  ...UTIL_CLASSES,
  ...TEXT_TOOLS,
  ...DATE_CLASSES,
  ...TIME_CLASSES,
  ...BIG_NUMBER_CLASSES,
  ...NUMBER_FORMAT_CLASSES,
  ...STREAM_CLASSES,
  ...DIGEST_CLASSES,
  ...URL_CODING_CLASSES,
  ...GSON_CLASSES,
  BASE64,
  LOCALE,
  TIME_UNIT,
  defineClass('org.slf4j.Logger', {}),
  defineClass('org.slf4j.LoggerFactory', { statics: { getLogger: () => logicLogger } }),
  defineClass('org.slf4j.ext.XLoggerFactory', { statics: { getXLogger: () => logicLogger } }),
  defineClass(`${APEX_EVENT_PACKAGE}.ApexEvent`, { construct: (...headers) => new ApexEvent(eventHeaders(headers)) }),
  defineClass(`${APEX_EVENT_PACKAGE}.ApexEventList`, { construct: () => new ApexEventList() }),
]
