import com.google.gson.Gson;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.*;
import javax.script.ScriptEngine;
import org.mozilla.javascript.Context;
import org.mozilla.javascript.Scriptable;
import org.mvel2.MVEL;
import org.openjdk.nashorn.api.scripting.NashornScriptEngineFactory;

/** Reads a JSON list of scripts, runs each on the engine named by the argument, and prints a list of the answers. */
public class Answers {
  /** The part of APEX's executor that the cases use. */
  public static class Executor {
    public final Map<String, Object> inFields;
    public final Map<String, Object> outFields = new TreeMap<>();

    Executor() {
      Map<String, Object> map = new LinkedHashMap<>();
      map.put("k", "v");
      map.put("other", "w");
      Map<String, Object> fields = new TreeMap<>(Map.of(
          "s", "a.b.c", "digits", "42", "i", 7, "n", 5L, "big", 9007199254740993L, "d", 5.0, "half", 0.5,
          "b", false, "map", map, "list", new ArrayList<>(List.of("x", "y"))));
      fields.put("nothing", null);
      inFields = Collections.unmodifiableMap(fields);
    }
  }

  static Object verdict(String engine, String script, Executor executor) throws Exception {
    if (engine.equals("mvel")) {
      return MVEL.executeExpression(MVEL.compileExpression(script), executor, new HashMap<String, Object>());
    }
    if (engine.equals("nashorn")) {
      ScriptEngine nashorn = new NashornScriptEngineFactory().getScriptEngine();
      nashorn.put("executor", executor);
      nashorn.eval(script);
      return nashorn.get("returnValue");
    }
    try (Context rhino = Context.enter()) {
      rhino.setLanguageVersion(Context.VERSION_1_8);
      Scriptable scope = rhino.initStandardObjects();
      scope.put("executor", scope, executor);
      Object verdict = rhino.evaluateString(scope, script, "case", 1, null);
      // A script's own objects can be printed only while the context is open.
      executor.outFields.replaceAll((name, value) -> String.valueOf(value));
      return verdict;
    }
  }

  public static void main(String[] args) throws Exception {
    PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    System.setOut(System.err);
    List<String> answers = new ArrayList<>();
    for (String script : new Gson().fromJson(new InputStreamReader(System.in, StandardCharsets.UTF_8), String[].class)) {
      Executor executor = new Executor();
      try {
        boolean succeeded = Boolean.TRUE.equals(verdict(args[0], script, executor));
        answers.add(succeeded ? String.valueOf(executor.outFields.get("result")) : "(fails)");
      } catch (Exception | StackOverflowError error) {
        System.err.println(script.lines().findFirst().orElse("") + "\n  " + error.toString().lines().findFirst().orElse(""));
        answers.add("(fails)");
      }
    }
    out.println(new Gson().toJson(answers));
  }
}
