// Runs a model's scripts from a file to a file. As in APEX, each is compiled once, and every call enters a context and
// gets a fresh scope with the standard objects and `executor`. APEX's queues, threads, locks and checks are left out.
import com.google.gson.*;
import java.io.*;
import java.nio.file.*;
import java.util.*;
import org.mozilla.javascript.*;

public class RhinoPolicy {
  static class Plan {
    Map<String, String> fields;
    String first;
    Map<String, State> states;
  }

  static class State {
    String selection, defaultTask, event, next;
    Map<String, String> tasks, fields;
  }

  public static class TaskKey {
    String name;

    TaskKey(String name) { this.name = name; }

    public void copyTo(TaskKey other) { other.name = name; }
  }

  public static class Subject {
    public TaskKey getTaskKey(String name) { return new TaskKey(name); }
  }

  public static class Executor {
    public final Subject subject = new Subject();
    public final Map<String, Object> inFields, outFields = new HashMap<>();
    public final TaskKey selectedTask;

    Executor(Map<String, Object> inFields, String defaultTask) {
      this.inFields = inFields;
      this.selectedTask = new TaskKey(defaultTask);
    }

    public Map<String, Object> getContextAlbum(String name) { return ALBUM; }
  }

  static final long WARM_UP_NANOS = 4_000_000_000L;
  static final Gson GSON = new Gson();
  static final Map<String, Object> ALBUM = new HashMap<>();
  static final Map<String, Script> SCRIPTS = new IdentityHashMap<>();

  public static void main(String[] args) throws IOException {
    Plan plan = GSON.fromJson(Files.readString(Path.of(args[0])), Plan.class);
    Path input = Path.of(args[1]);
    // The JVM's compiler needs longer than the quarter of a run that every contestant gets.
    for (long end = System.nanoTime() + WARM_UP_NANOS; System.nanoTime() < end; ALBUM.clear()) {
      try (var lines = Files.lines(input)) {
        lines.limit(1000).forEach(line -> answer(plan, line));
      }
    }
    try (var reader = Files.newBufferedReader(input); var writer = Files.newBufferedWriter(Path.of(args[2]))) {
      for (String line; (line = reader.readLine()) != null; ) writer.append(answer(plan, line)).append('\n');
    }
  }

  static String answer(Plan plan, String line) {
    JsonObject sale = GSON.fromJson(line, JsonObject.class);
    Map<String, Object> fields = new HashMap<>();
    for (var field : plan.fields.entrySet()) fields.put(field.getKey(), read(sale.get(field.getKey()), field.getValue()));

    JsonObject output = new JsonObject();
    for (State state = plan.states.get(plan.first); state != null; state = plan.states.get(state.next)) {
      fields = runState(state, fields);
      output.addProperty("name", state.event);
    }
    for (String header : List.of("version", "nameSpace", "source", "target")) output.add(header, sale.get(header));
    fields.forEach((name, value) -> output.add(name, GSON.toJsonTree(value)));
    return GSON.toJson(output);
  }

  static Object read(JsonElement value, String schema) {
    return switch (schema) {
      case "Whole" -> value.getAsLong();
      case "Real" -> value.getAsDouble();
      default -> value.getAsString();
    };
  }

  static Map<String, Object> runState(State state, Map<String, Object> fields) {
    Executor executor = new Executor(fields, state.defaultTask);
    if (state.selection != null) call(state.selection, executor);
    call(state.tasks.get(executor.selectedTask.name), executor);
    for (String name : state.fields.keySet()) executor.outFields.putIfAbsent(name, fields.get(name));
    return executor.outFields;
  }

  static void call(String source, Executor executor) {
    try (Context context = Context.enter()) {
      Script script = SCRIPTS.computeIfAbsent(source, text -> context.compileString(text, "logic", 1, null));
      Scriptable scope = context.initStandardObjects();
      scope.put("executor", scope, executor);
      if (!Boolean.TRUE.equals(script.exec(context, scope, scope))) throw new IllegalStateException("failed: " + source);
    }
  }
}
