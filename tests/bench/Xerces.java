import java.io.*;
import java.nio.file.*;
import java.util.*;
import javax.xml.XMLConstants;
import javax.xml.parsers.SAXParserFactory;
import javax.xml.transform.stream.StreamSource;
import javax.xml.validation.*;
import org.xml.sax.*;
import org.xml.sax.helpers.DefaultHandler;

/**
 * Times the JDK's Xerces: `ROUNDS xsd SCHEMA FILE` or `ROUNDS dtd FILE...`. It prints the milliseconds of each round, and
 * the number of invalid files. The documents are in memory, and a schema is compiled once.
 */
public class Xerces {
  interface Check {
    void run(InputSource source) throws Exception;
  }

  public static void main(String[] args) throws Exception {
    boolean isXsd = args[1].equals("xsd");
    Check check = isXsd ? withSchema(args[2]) : withDtds();
    Map<String, byte[]> files = new LinkedHashMap<>();
    for (String file : Arrays.copyOfRange(args, isXsd ? 3 : 2, args.length)) {
      files.put(Path.of(file).toUri().toString(), Files.readAllBytes(Path.of(file)));
    }
    for (int round = 0; round < Integer.parseInt(args[0]); round++) {
      long start = System.nanoTime();
      int invalid = 0;
      for (var file : files.entrySet()) {
        InputSource source = new InputSource(new ByteArrayInputStream(file.getValue()));
        source.setSystemId(file.getKey());
        try {
          check.run(source);
        } catch (SAXException problem) {
          invalid++;
        }
      }
      System.out.println((System.nanoTime() - start) / 1e6 + " " + invalid);
    }
  }

  static Check withSchema(String file) throws Exception {
    Validator validator =
        SchemaFactory.newInstance(XMLConstants.W3C_XML_SCHEMA_NS_URI).newSchema(new File(file)).newValidator();
    return source -> validator.validate(new StreamSource(source.getByteStream()));
  }

  /** With Xerces' pool of grammars, so that it too reads each DTD once. */
  static Check withDtds() throws Exception {
    SAXParserFactory factory = SAXParserFactory.newInstance();
    factory.setNamespaceAware(true);
    factory.setValidating(true);
    XMLReader reader = factory.newSAXParser().getXMLReader();
    Object pool = Class.forName("com.sun.org.apache.xerces.internal.util.XMLGrammarPoolImpl").getConstructor().newInstance();
    reader.setProperty("http://apache.org/xml/properties/internal/grammar-pool", pool);
    reader.setProperty(XMLConstants.ACCESS_EXTERNAL_DTD, "file");
    reader.setErrorHandler(new DefaultHandler() {
      @Override
      public void error(SAXParseException problem) throws SAXException {
        throw problem;
      }
    });
    return reader::parse;
  }
}
