model create name=Sample
schema create name=Type0 flavour=Java schema=LS
java.lang.String
LE
album create name=Texts scope=GLOBAL writable=true schemaName=Type0
schema create name=Type1 flavour=Java schema=LS
java.lang.Boolean
LE
album create name=Flags scope=GLOBAL writable=true schemaName=Type1
schema create name=Type2 flavour=Java schema=LS
java.lang.Short
LE
album create name=Shorts scope=GLOBAL writable=true schemaName=Type2
schema create name=Type3 flavour=Java schema=LS
java.lang.Long
LE
album create name=Longs scope=GLOBAL writable=true schemaName=Type3
schema create name=Type4 flavour=Java schema=LS
java.lang.Float
LE
album create name=Floats scope=GLOBAL writable=true schemaName=Type4
schema create name=Type5 flavour=Java schema=LS
java.lang.Double
LE
album create name=Doubles scope=GLOBAL writable=true schemaName=Type5
schema create name=Type6 flavour=Java schema=LS
java.util.UUID
LE
album create name=Ids scope=GLOBAL writable=true schemaName=Type6
schema create name=Type7 flavour=Java schema=LS
java.util.Map
LE
album create name=Maps scope=GLOBAL writable=true schemaName=Type7
schema create name=Type8 flavour=Java schema=LS
java.time.Instant
LE
album create name=Instants scope=GLOBAL writable=true schemaName=Type8
schema create name=Type9 flavour=Java schema=LS
org.example.Bean
LE
album create name=Beans scope=GLOBAL writable=true schemaName=Type9
schema create name=Type10 flavour=Avro schema=LS
{"type":"record","name":"lab.Reading","fields":[{"name":"count","type":"int"},{"name":"total","type":"long"},{"name":"ratio","type":"float"},{"name":"value","type":"double"},{"name":"valid","type":"boolean"},{"name":"raw","type":"bytes"},{"name":"unit","type":{"type":"enum","name":"Unit","symbols":["C","F"]}},{"name":"tag","type":{"type":"fixed","name":"Tag","size":2}},{"name":"labels","type":{"type":"map","values":"string"}},{"name":"mixed","type":{"type":"array","items":["null","int","long","double","string",{"type":"record","name":"lab.Probe","fields":[{"name":"host","type":"string"},{"name":"next","type":["null","lab.Probe"]}]}]}},{"name":"note","type":["null","string"]},{"name":"day","type":{"type":"int","logicalType":"date"}},{"name":"noon","type":{"type":"int","logicalType":"time-millis"}},{"name":"at","type":{"type":"long","logicalType":"timestamp-millis"}},{"name":"until","type":["null",{"type":"long","logicalType":"timestamp-micros"}]},{"name":"id","type":{"type":"string","logicalType":"uuid"}},{"name":"price","type":{"type":"bytes","logicalType":"decimal","precision":6,"scale":2}},{"name":"fee","type":{"type":"fixed","logicalType":"decimal","name":"Fee","size":2,"precision":4,"scale":1}}]}
LE
album create name=Readings scope=GLOBAL writable=true schemaName=Type10
schema create name=Type11 flavour=Avro schema=LS
{"type":"array","items":["null","long"]}
LE
album create name=Series scope=GLOBAL writable=true schemaName=Type11
schema create name=Type12 flavour=Avro schema=LS
["null","string",{"type":"record","name":"lab.Probe","fields":[{"name":"host","type":"string"},{"name":"next","type":["null","lab.Probe"]}]}]
LE
album create name=Choices scope=GLOBAL writable=true schemaName=Type12
schema create name=Type13 flavour=Json schema=LS
{"$schema":"http://json-schema.org/draft-07/schema#","type":"object","properties":{"city":{"type":"string"},"racks":{"type":"array"},"serial":{"type":"integer"}}}
LE
album create name=Sites scope=GLOBAL writable=true schemaName=Type13
album create name=Counts scope=GLOBAL writable=true schemaName=Type3
schema create name=Type14 flavour=Java schema=LS
java.lang.Object
LE
album create name=Objects scope=GLOBAL writable=true schemaName=Type14
album create name=Tools scope=GLOBAL writable=true schemaName=Type14
album create name=Plain scope=GLOBAL writable=true schemaName=Type14
event create name=Out nameSpace=test source=here target=there
event parameter create name=Out parName="runs" schemaName=Type3 optional=false
event parameter create name=Out parName="seen" schemaName=Type7 optional=false
event create name=Fill nameSpace=test source=here target=there
event parameter create name=Fill parName="reading" schemaName=Type10 optional=false
event parameter create name=Fill parName="site" schemaName=Type13 optional=false
task create name=FillTask
task logic create name=FillTask logicFlavour=JAVASCRIPT logic=LS
var L = java.lang, U = java.util, T = java.time, seen = new U.TreeMap();
  function album(name) { return executor.getContextAlbum(name); }
  album("Counts").put("runs", album("Counts").getOrDefault("runs", 0) + 1);
  executor.outFields.put("runs", album("Counts").get("runs"));
  executor.outFields.put("seen", seen);
album("Texts").put("it", "two\nlines, \u0000 and \ud83d\ude00");
album("Flags").put("it", false);
album("Shorts").put("it", -3);
album("Longs").put("it", new L.Long("-9223372036854775808"));
album("Floats").put("it", 0.1);
album("Doubles").put("it", 1e21);
album("Ids").put("it", U.UUID.fromString("123e4567-e89b-12d3-a456-426614174000"));
album("Maps").put("it", U.Map.of("a", U.List.of(1, "b")));
album("Instants").put("it", T.Instant.parse("2024-07-04T13:04:05.000000001Z"));
album("Beans").put("it", ({ size: 3, parts: ["x"] }));
album("Readings").put("it", executor.inFields.get("reading"));
album("Series").put("it", album("Series").getSchemaHelper().unmarshal("[null,{\"long\":5}]"));
album("Choices").put("it", album("Choices").getSchemaHelper().unmarshal("{\"lab.Probe\":{\"host\":\"c\",\"next\":null}}"));
album("Sites").put("it", executor.inFields.get("site"));
album("Objects").put("0", new L.Byte("7"));
album("Objects").put("1", new L.Short("7"));
album("Objects").put("2", new L.Integer("7"));
album("Objects").put("3", new L.Long("7"));
album("Objects").put("4", new L.Float("7"));
album("Objects").put("5", new L.Double("7"));
album("Objects").put("6", new L.StringBuilder("ab"));
album("Objects").put("7", new L.StringBuffer("ab"));
album("Objects").put("8", new U.ArrayList(U.List.of("b", "a")));
album("Objects").put("9", new U.LinkedList(U.List.of("b", "a")));
album("Objects").put("10", new U.ArrayDeque(U.List.of("b", "a")));
album("Objects").put("11", new U.HashSet(U.List.of("b", "a")));
album("Objects").put("12", new U.LinkedHashSet(U.List.of("b", "a")));
album("Objects").put("13", new U.TreeSet(U.List.of("b", "a")));
album("Objects").put("14", new U.HashMap(U.Map.of("k", 1)));
album("Objects").put("15", new U.LinkedHashMap(U.Map.of("k", 1)));
album("Objects").put("16", new U.TreeMap(U.Map.of("k", 1)));
album("Objects").put("17", new U.concurrent.ConcurrentHashMap(U.Map.of("k", 1)));
album("Objects").put("18", U.Map.of("k", 1).entrySet().iterator().next());
album("Objects").put("19", new U.Properties());
album("Objects").put("20", U.Optional.of("x"));
album("Objects").put("21", new U.Date(5));
album("Objects").put("22", U.regex.Pattern.compile("a+", 2));
album("Objects").put("23", new L.Exception("a", new java.io.IOException("b")));
album("Objects").put("24", T.Duration.parse("PT-1.5S"));
album("Objects").put("25", T.Period.parse("P1Y2D"));
album("Objects").put("26", T.LocalDate.parse("2024-07-04"));
album("Objects").put("27", T.LocalTime.parse("13:04:05"));
album("Objects").put("28", T.LocalDateTime.parse("2024-07-04T13:04"));
album("Objects").put("29", T.OffsetDateTime.parse("2024-07-04T13:04+05:30"));
album("Objects").put("30", T.ZonedDateTime.parse("2024-10-27T02:30+01:00[Europe/Paris]"));
album("Objects").put("31", T.ZoneId.of("Europe/Paris"));
album("Objects").put("32", T.DayOfWeek.FRIDAY);
album("Objects").put("33", T.temporal.ChronoUnit.HALF_DAYS);
album("Tools").put("0", new U.Random(42));
album("Tools").put("1", U.TimeZone.getTimeZone("CET"));
album("Tools").put("2", new U.GregorianCalendar(2024, 6, 4));
album("Tools").put("3", new java.text.SimpleDateFormat("yyyy H"));
album("Tools").put("4", T.format.DateTimeFormatter.ofPattern("HH z").withZone(T.ZoneId.of("CET")));
album("Tools").put("5", new org.onap.policy.apex.service.engine.event.ApexEvent("E", "1", "n", "", ""));
true;
LE
task contextref create name=FillTask albumName=Texts
task contextref create name=FillTask albumName=Flags
task contextref create name=FillTask albumName=Shorts
task contextref create name=FillTask albumName=Longs
task contextref create name=FillTask albumName=Floats
task contextref create name=FillTask albumName=Doubles
task contextref create name=FillTask albumName=Ids
task contextref create name=FillTask albumName=Maps
task contextref create name=FillTask albumName=Instants
task contextref create name=FillTask albumName=Beans
task contextref create name=FillTask albumName=Readings
task contextref create name=FillTask albumName=Series
task contextref create name=FillTask albumName=Choices
task contextref create name=FillTask albumName=Sites
task contextref create name=FillTask albumName=Counts
task contextref create name=FillTask albumName=Objects
task contextref create name=FillTask albumName=Tools
task contextref create name=FillTask albumName=Plain
policy create name=FillPolicy firstState=Only
policy state create name=FillPolicy stateName=Only triggerName=Fill defaultTaskName=FillTask
policy state output create name=FillPolicy stateName=Only outputName=Done eventName=Out
policy state taskref create name=FillPolicy stateName=Only taskName=FillTask outputType=DIRECT outputName=Done
event create name=Look nameSpace=test source=here target=there
task create name=LookTask
task logic create name=LookTask logicFlavour=JAVASCRIPT logic=LS
var L = java.lang, U = java.util, T = java.time, seen = new U.TreeMap();
  function album(name) { return executor.getContextAlbum(name); }
  album("Counts").put("runs", album("Counts").getOrDefault("runs", 0) + 1);
  executor.outFields.put("runs", album("Counts").get("runs"));
  executor.outFields.put("seen", seen);
function show(x) { return (typeof x === "object" && x.getClass ? x.getClass().getName() : typeof x) + " " + x; }
["Texts","Flags","Shorts","Longs","Floats","Doubles","Ids","Maps","Instants","Beans","Readings","Series","Choices","Sites"].forEach(function (name) {
  seen.put(name, name === "Beans" ? JSON.stringify(album(name).get("it")) : show(album(name).get("it")));
});
for (var i = 0; i < album("Objects").size(); i++) seen.put("object " + i, show(album("Objects").get("" + i)));
seen.put("tool 0", String(album("Tools").get("0").nextInt(100)));
seen.put("tool 1", String(album("Tools").get("1").getRawOffset()));
seen.put("tool 2", String(album("Tools").get("2").getTimeInMillis()));
seen.put("tool 3", String(album("Tools").get("3").format(new U.Date(0))));
seen.put("tool 4", String(album("Tools").get("4").format(T.Instant.EPOCH)));
seen.put("tool 5", String(album("Tools").get("5").getNameSpace()));
// A stored record knows its schema only if the fingerprint of its type has not changed.
seen.put("type of until", String(album("Readings").get("it").getSchema().getField("until").schema()));
true;
LE
task contextref create name=LookTask albumName=Texts
task contextref create name=LookTask albumName=Flags
task contextref create name=LookTask albumName=Shorts
task contextref create name=LookTask albumName=Longs
task contextref create name=LookTask albumName=Floats
task contextref create name=LookTask albumName=Doubles
task contextref create name=LookTask albumName=Ids
task contextref create name=LookTask albumName=Maps
task contextref create name=LookTask albumName=Instants
task contextref create name=LookTask albumName=Beans
task contextref create name=LookTask albumName=Readings
task contextref create name=LookTask albumName=Series
task contextref create name=LookTask albumName=Choices
task contextref create name=LookTask albumName=Sites
task contextref create name=LookTask albumName=Counts
task contextref create name=LookTask albumName=Objects
task contextref create name=LookTask albumName=Tools
task contextref create name=LookTask albumName=Plain
policy create name=LookPolicy firstState=Only
policy state create name=LookPolicy stateName=Only triggerName=Look defaultTaskName=LookTask
policy state output create name=LookPolicy stateName=Only outputName=Done eventName=Out
policy state taskref create name=LookPolicy stateName=Only taskName=LookTask outputType=DIRECT outputName=Done
event create name=Fail nameSpace=test source=here target=there
task create name=FailTask
task logic create name=FailTask logicFlavour=JAVASCRIPT logic=LS
var L = java.lang, U = java.util, T = java.time, seen = new U.TreeMap();
  function album(name) { return executor.getContextAlbum(name); }
  album("Counts").put("runs", album("Counts").getOrDefault("runs", 0) + 1);
  executor.outFields.put("runs", album("Counts").get("runs"));
  executor.outFields.put("seen", seen);
throw new Error("not allowed");
true;
LE
task contextref create name=FailTask albumName=Texts
task contextref create name=FailTask albumName=Flags
task contextref create name=FailTask albumName=Shorts
task contextref create name=FailTask albumName=Longs
task contextref create name=FailTask albumName=Floats
task contextref create name=FailTask albumName=Doubles
task contextref create name=FailTask albumName=Ids
task contextref create name=FailTask albumName=Maps
task contextref create name=FailTask albumName=Instants
task contextref create name=FailTask albumName=Beans
task contextref create name=FailTask albumName=Readings
task contextref create name=FailTask albumName=Series
task contextref create name=FailTask albumName=Choices
task contextref create name=FailTask albumName=Sites
task contextref create name=FailTask albumName=Counts
task contextref create name=FailTask albumName=Objects
task contextref create name=FailTask albumName=Tools
task contextref create name=FailTask albumName=Plain
policy create name=FailPolicy firstState=Only
policy state create name=FailPolicy stateName=Only triggerName=Fail defaultTaskName=FailTask
policy state output create name=FailPolicy stateName=Only outputName=Done eventName=Out
policy state taskref create name=FailPolicy stateName=Only taskName=FailTask outputType=DIRECT outputName=Done
event create name=FillPlain nameSpace=test source=here target=there
task create name=FillPlainTask
task logic create name=FillPlainTask logicFlavour=ECMASCRIPT logic=LS
executor.albums.Plain.set('it', {
      when: new Date(5), pairs: new Map([[1, 'a']]), set: new Set(['b']), big: 9007199254740993n, list: [null, [true]],
      odd: [NaN, -Infinity, -0],
    })
    Object.assign(executor.outFields, { runs: 0, seen: {} })
LE
task contextref create name=FillPlainTask albumName=Texts
task contextref create name=FillPlainTask albumName=Flags
task contextref create name=FillPlainTask albumName=Shorts
task contextref create name=FillPlainTask albumName=Longs
task contextref create name=FillPlainTask albumName=Floats
task contextref create name=FillPlainTask albumName=Doubles
task contextref create name=FillPlainTask albumName=Ids
task contextref create name=FillPlainTask albumName=Maps
task contextref create name=FillPlainTask albumName=Instants
task contextref create name=FillPlainTask albumName=Beans
task contextref create name=FillPlainTask albumName=Readings
task contextref create name=FillPlainTask albumName=Series
task contextref create name=FillPlainTask albumName=Choices
task contextref create name=FillPlainTask albumName=Sites
task contextref create name=FillPlainTask albumName=Counts
task contextref create name=FillPlainTask albumName=Objects
task contextref create name=FillPlainTask albumName=Tools
task contextref create name=FillPlainTask albumName=Plain
policy create name=FillPlainPolicy firstState=Only
policy state create name=FillPlainPolicy stateName=Only triggerName=FillPlain defaultTaskName=FillPlainTask
policy state output create name=FillPlainPolicy stateName=Only outputName=Done eventName=Out
policy state taskref create name=FillPlainPolicy stateName=Only taskName=FillPlainTask outputType=DIRECT outputName=Done
event create name=LookPlain nameSpace=test source=here target=there
task create name=LookPlainTask
task logic create name=LookPlainTask logicFlavour=ECMASCRIPT logic=LS
const { when, pairs, set, big, list, odd } = executor.albums.Plain.get('it')
    const shown = [when.toISOString(), pairs.get(1), set.has('b'), big, JSON.stringify(list), odd.map((it) => 1 / it)]
    Object.assign(executor.outFields, { runs: 0, seen: { plain: shown.join(' ') } })
LE
task contextref create name=LookPlainTask albumName=Texts
task contextref create name=LookPlainTask albumName=Flags
task contextref create name=LookPlainTask albumName=Shorts
task contextref create name=LookPlainTask albumName=Longs
task contextref create name=LookPlainTask albumName=Floats
task contextref create name=LookPlainTask albumName=Doubles
task contextref create name=LookPlainTask albumName=Ids
task contextref create name=LookPlainTask albumName=Maps
task contextref create name=LookPlainTask albumName=Instants
task contextref create name=LookPlainTask albumName=Beans
task contextref create name=LookPlainTask albumName=Readings
task contextref create name=LookPlainTask albumName=Series
task contextref create name=LookPlainTask albumName=Choices
task contextref create name=LookPlainTask albumName=Sites
task contextref create name=LookPlainTask albumName=Counts
task contextref create name=LookPlainTask albumName=Objects
task contextref create name=LookPlainTask albumName=Tools
task contextref create name=LookPlainTask albumName=Plain
policy create name=LookPlainPolicy firstState=Only
policy state create name=LookPlainPolicy stateName=Only triggerName=LookPlain defaultTaskName=LookPlainTask
policy state output create name=LookPlainPolicy stateName=Only outputName=Done eventName=Out
policy state taskref create name=LookPlainPolicy stateName=Only taskName=LookPlainTask outputType=DIRECT outputName=Done
