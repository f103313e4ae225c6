import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.*;
import java.lang.management.*;
import java.nio.file.*;
import java.util.*;
import javax.xml.transform.stream.StreamSource;

import net.sf.saxon.s9api.*;
import org.basex.core.Context;
import org.basex.core.cmd.*;
import org.basex.core.cmd.Set;

/**
 * Times jobs on BaseX and Saxon-HE.
 *
 * <pre>java -cp basex.jar:Saxon-HE.jar Peer.java JOBS SCRATCH CAP_MILLISECONDS</pre>
 *
 * A line of JOBS has the fields of a Job, in Base64 and separated by tabs. For each it prints the name, the engine,
 * the least processor time of the query's own thread in milliseconds, and the result in Base64. So the peers are not
 * charged for their garbage collector and compiler. A run past the cap ends the process.
 */
public final class Peer {
  record Job(String name, String engine, String db, String input, String query, String check) {}

  private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();
  private static volatile long deadline = Long.MAX_VALUE;
  private static volatile Job current;

  private final Context basex = new Context(false);
  private final Processor saxon = new Processor(false);
  private final Map<String, XdmNode> documents = new HashMap<>();

  public static void main(String[] args) throws Exception {
    System.setProperty("org.basex.path", args[1]);
    long cap = Long.parseLong(args[2]) * 1_000_000;
    Thread worker = new Thread(null, () -> {
      try {
        new Peer().measureAll(Path.of(args[0]), cap);
      } catch(Exception error) {
        error.printStackTrace();
      }
    }, "queries", 512L << 20);
    worker.start();
    while(worker.isAlive()) {
      worker.join(100);
      if(THREADS.getThreadCpuTime(worker.getId()) > deadline) {
        print(cap, "TIMEOUT");
        Runtime.getRuntime().halt(3);
      }
    }
    System.exit(0);
  }

  private static void print(long nanos, String result) {
    String encoded = Base64.getEncoder().encodeToString(result.getBytes(UTF_8));
    System.out.println(current.name + "\t" + current.engine + "\t" + nanos / 1e6 + "\t" + encoded);
    System.out.flush();
  }

  private void measureAll(Path jobs, long cap) throws Exception {
    new Set("CHOP", false).execute(basex);
    new Set("SERIALIZER", "indent=no").execute(basex);
    for(String line : Files.readAllLines(jobs)) {
      String[] f = Arrays.stream(line.split("\t", -1))
          .map(field -> new String(Base64.getDecoder().decode(field), UTF_8)).toArray(String[]::new);
      current = new Job(f[0], f[1], f[2], f[3], f[4], f[5]);
      try {
        measure(current, cap);
      } catch(Throwable error) {
        deadline = Long.MAX_VALUE;
        print(0, "ERROR " + error);
      }
      new Close().execute(basex);
    }
  }

  private void measure(Job job, long cap) throws Exception {
    boolean updates = !job.check.isEmpty(), isBasex = job.engine.equals("basex");
    long best = Long.MAX_VALUE, spent = 0;
    String result = "";
    for(int runs = 0; runs < (updates ? 3 : 400) && (spent < 600e6 || runs < 3 && spent < 2500e6); runs++) {
      if(!job.db.isEmpty() && (runs == 0 || updates)) load(job, isBasex, updates);
      long start = THREADS.getCurrentThreadCpuTime();
      deadline = start + cap;
      result = isBasex ? new XQuery(job.query).execute(basex) : runSaxon(job);
      deadline = Long.MAX_VALUE;
      long used = THREADS.getCurrentThreadCpuTime() - start;
      best = Math.min(best, used);
      spent += used;
      if(updates) result = new XQuery(job.check).execute(basex);
    }
    print(best, result);
  }

  private void load(Job job, boolean isBasex, boolean updates) throws Exception {
    if(!isBasex) {
      if(!documents.containsKey(job.input)) {
        documents.put(job.input, saxon.newDocumentBuilder().build(new StreamSource(new File(job.input))));
      }
    } else if(job.db.equals("many")) {
      if(!basex.soptions.dbExists("many1")) new XQuery(job.input).execute(basex);
    } else {
      if(updates || !basex.soptions.dbExists(job.db)) {
        new Set("FTINDEX", job.db.equals("shop")).execute(basex);
        new CreateDB(job.db, job.input).execute(basex);
        new Close().execute(basex);
        new Set("FTINDEX", false).execute(basex);
      }
      // An open database keeps its caches, as Xylarium's store does.
      if(!updates) new Open(job.db).execute(basex);
    }
  }

  private String runSaxon(Job job) throws Exception {
    StringWriter text = new StringWriter();
    Serializer serializer = saxon.newSerializer(text);
    serializer.setOutputProperty(Serializer.Property.OMIT_XML_DECLARATION, "yes");
    XQueryEvaluator evaluator = saxon.newXQueryCompiler().compile(job.query).load();
    if(!job.db.isEmpty()) evaluator.setExternalVariable(new QName("ctx"), documents.get(job.input));
    evaluator.run(serializer);
    return text.toString();
  }
}
