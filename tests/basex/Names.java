import java.lang.reflect.Field;
import java.util.TreeSet;

import org.basex.core.MainOptions;
import org.basex.core.StaticOptions;
import org.basex.core.parse.Commands;
import org.basex.query.func.FuncDefinition;
import org.basex.query.func.Function;
import org.basex.query.util.NSGlobal;
import org.basex.util.Prop;
import org.basex.util.Token;
import org.basex.util.options.Comment;
import org.basex.util.options.Option;

/**
 * Prints the names of BaseX's functions with their arities, and of its commands and options. With an argument it leaves
 * out the W3C's functions, of which BaseX 12 has those of one day's draft.
 *
 * <pre>java -cp /usr/share/java/basex.jar tests/basex/Names.java > tests/basex/names.txt
 * java -cp basex-12.jar tests/basex/Names.java modules > tests/basex/names-12.txt</pre>
 */
public final class Names {
  public static void main(String[] args) throws Exception {
    TreeSet<String> lines = new TreeSet<>();
    Field arities = FuncDefinition.class.getDeclaredField("minMax");
    arities.setAccessible(true);
    boolean modulesOnly = args.length > 0;
    for(Function constant : Function.values()) {
      FuncDefinition function = constant.definition();
      int[] range = (int[]) arities.get(function);
      // Of a function that takes any number of arguments, one more than the least stands for the rest.
      int most = range[1] == Integer.MAX_VALUE ? range[0] + 1 : range[1];
      String name = function.toString().replaceFirst("\\(.*", "").replaceFirst("^[^:]+$", "fn:$0");
      String prefix = name.split(":")[0];
      if(modulesOnly && (prefix.matches("fn|map|array|math") || name.endsWith("-record"))) continue;
      StringBuilder line = new StringBuilder("function " + name + " " + Token.string(NSGlobal.uri(Token.token(prefix))));
      for(int arity = range[0]; arity <= most; arity++) {
        // BaseX declares these with two to five arguments, and refuses a call with three or four.
        boolean isRefused = name.matches("fn:format-(date|time|dateTime)") && (arity == 3 || arity == 4);
        if(!isRefused) line.append(" " + arity);
      }
      lines.add(line.toString());
    }
    for(Commands.Cmd command : Commands.Cmd.values()) {
      Object[] words = secondWords(command.name());
      if(words.length == 0) lines.add("command " + command);
      for(Object word : words) lines.add(("command " + command + " " + word).replace(" NULL", ""));
    }
    for(Class<?> options : new Class<?>[] { MainOptions.class, StaticOptions.class }) {
      for(Field field : options.getFields()) {
        boolean isOption = Option.class.isAssignableFrom(field.getType()) && field.getType() != Comment.class;
        if(isOption) lines.add("option " + ((Option<?>) field.get(null)).name());
      }
    }
    System.out.println("version " + Prop.VERSION);
    lines.forEach(System.out::println);
  }

  /** Those of CREATE are the constants of Commands.CmdCreate. */
  private static Object[] secondWords(String command) {
    for(Class<?> words : Commands.class.getClasses()) {
      if(words.getSimpleName().equalsIgnoreCase("Cmd" + command)) return words.getEnumConstants();
    }
    return new Object[0];
  }
}
