import java.io.*;
import java.nio.file.*;
import javax.xml.transform.stream.StreamSource;
import net.sf.saxon.s9api.*;

/**
 * Times Saxon-HE: `BUDGET SOURCE STYLESHEET...`. The source is parsed and each stylesheet compiled once. For each it
 * prints the median milliseconds of the later half of its runs, and writes the result to `0.out`, `1.out` and so on.
 */
public class Saxon {
  public static void main(String[] args) throws Exception {
    Processor processor = new Processor(false);
    for (int index = 2; index < args.length; index++) {
      XsltExecutable stylesheet = processor.newXsltCompiler().compile(new StreamSource(new File(args[index])));
      DocumentBuilder builder = processor.newDocumentBuilder();
      builder.setWhitespaceStrippingPolicy(stylesheet.getWhitespaceStrippingPolicy());
      XdmNode source = builder.build(new File(args[1]));
      java.util.List<Double> times = new java.util.ArrayList<>();
      StringWriter result = null;
      for (long end = System.nanoTime() + Long.parseLong(args[0]) * 1_000_000; times.size() < 10 || System.nanoTime() < end; ) {
        long start = System.nanoTime();
        XsltTransformer transformer = stylesheet.load();
        transformer.setInitialContextNode(source);
        transformer.setMessageListener((message, terminate, locator) -> {});
        transformer.setDestination(processor.newSerializer(result = new StringWriter()));
        transformer.transform();
        times.add((System.nanoTime() - start) / 1e6);
      }
      Files.writeString(Path.of((index - 2) + ".out"), result.toString());
      System.out.println(times.stream().skip(times.size() / 2).sorted().skip(times.size() / 4).findFirst().get());
    }
  }
}
