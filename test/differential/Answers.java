import com.google.gson.Gson;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.concurrent.Callable;
import javax.script.Compilable;
import javax.script.CompiledScript;
import javax.script.ScriptEngine;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.io.DecoderFactory;
import org.mozilla.javascript.Context;
import org.mozilla.javascript.Script;
import org.mozilla.javascript.Scriptable;
import org.mvel2.MVEL;
import org.openjdk.nashorn.api.scripting.NashornScriptEngineFactory;

/** Reads an event and scripts as JSON, runs each on the engine named by the argument, and prints the answers. */
public class Answers {
  static final Gson GSON = new Gson();

  record Input(JsonObject types, String event, List<String> scripts) {}

  /** The part of APEX's executor that the cases use. */
  public static class Executor {
    public final Map<String, Object> inFields;
    public final Map<String, Object> outFields = new TreeMap<>();

    Executor(Input input) throws Exception {
      JsonObject event = GSON.fromJson(input.event, JsonObject.class);
      Map<String, Object> fields = new TreeMap<>();
      for (String name : event.keySet()) fields.put(name, read(input.types.get(name), event.get(name)));
      inFields = Collections.unmodifiableMap(fields);
    }

    public String stringify2Json(Object value) {
      return GSON.toJson(value);
    }
  }

  static Object read(JsonElement type, JsonElement json) throws IOException, ClassNotFoundException {
    if (type.isJsonPrimitive()) {
      String name = type.getAsString();
      return GSON.fromJson(json.toString(), Class.forName(name.contains(".") ? name : "java.lang." + name));
    }
    Schema schema = new Schema.Parser().parse(type.getAsJsonObject().get("definition").getAsString());
    return new GenericDatumReader<>(schema).read(null, DecoderFactory.get().jsonDecoder(schema, json.toString()));
  }

  /** Gives what runs the script, and returns its verdict. */
  static Callable<Object> compile(String engine, String source, Executor executor) throws Exception {
    if (engine.equals("mvel")) {
      Object compiled = MVEL.compileExpression(source);
      return () -> MVEL.executeExpression(compiled, executor, new HashMap<String, Object>());
    }
    if (engine.equals("nashorn")) {
      ScriptEngine nashorn = new NashornScriptEngineFactory().getScriptEngine();
      CompiledScript compiled = ((Compilable) nashorn).compile(source);
      return () -> {
        nashorn.put("executor", executor);
        compiled.eval();
        return nashorn.get("returnValue");
      };
    }
    // APEX sets the language's version only to compile. The script then runs under Rhino's default, which is older.
    Script compiled;
    try (Context rhino = Context.enter()) {
      rhino.setOptimizationLevel(9);
      rhino.setLanguageVersion(Context.VERSION_1_8);
      compiled = rhino.compileString(source, "case", 1, null);
    }
    return () -> {
      try (Context rhino = Context.enter()) {
        Scriptable scope = rhino.initStandardObjects();
        scope.put("executor", scope, executor);
        return compiled.exec(rhino, scope);
      }
    };
  }

  static String rootCause(Throwable error) {
    return error.getCause() == null ? error.toString().lines().findFirst().orElse("") : rootCause(error.getCause());
  }

  static String answer(String engine, String source, Executor executor) {
    String failure = "(does not compile) ";
    try {
      Callable<Object> script = compile(engine, source, executor);
      failure = "(throws) ";
      Object verdict = script.call();
      return Boolean.TRUE.equals(verdict) ? String.valueOf(executor.outFields.get("result")) : failure + "the result is " + verdict;
    } catch (Exception | AssertionError | StackOverflowError error) {
      return failure + rootCause(error);
    }
  }

  public static void main(String[] args) throws Exception {
    PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    System.setOut(System.err);
    Input input = GSON.fromJson(new InputStreamReader(System.in, StandardCharsets.UTF_8), Input.class);
    List<String> answers = new ArrayList<>();
    for (String source : input.scripts) answers.add(answer(args[0], source, new Executor(input)));
    out.println(GSON.toJson(answers));
  }
}
