package flinkstack.runner;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Collections;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Puts a job in a copy of the jar. Arguments: the copy, the manifest, and its functions' jars. */
public final class Pack {
  /** A signature would no longer fit, and the jar is neither a module nor of several releases. */
  private static final Pattern LEFT_OUT =
      Pattern.compile(
          "META-INF/([^/]+\\.(SF|DSA|RSA|EC)|INDEX\\.LIST|versions/.*)|module-info\\.class");

  /** Those who read these expect one from each jar. */
  private static final Pattern JOINED = Pattern.compile("META-INF/services/.+|reference\\.conf");

  private Pack() {}

  public static void main(String[] args) throws IOException {
    try (FileSystem jar = FileSystems.newFileSystem(Path.of(args[0]), (ClassLoader) null)) {
      Files.copy(Path.of(args[1]), jar.getPath(Runner.MANIFEST));
      for (int at = 2; at < args.length; at++) {
        merge(args[at], jar);
      }
    }
  }

  /**
   * AWS does not say that it loads jars inside a jar, so a function's files go in one by one. As on
   * a class path, the first of two with one name wins.
   */
  private static void merge(String functions, FileSystem jar) throws IOException {
    try (ZipFile source = new ZipFile(functions)) {
      for (ZipEntry entry : Collections.list(source.entries())) {
        Path target = jar.getPath("/", entry.getName());
        boolean exists = Files.exists(target);
        if (entry.isDirectory()
            || LEFT_OUT.matcher(entry.getName()).matches()
            || (exists && !JOINED.matcher(entry.getName()).matches())) {
          continue;
        }
        Files.createDirectories(target.getParent());
        try (InputStream in = source.getInputStream(entry);
            OutputStream out =
                Files.newOutputStream(
                    target, exists ? StandardOpenOption.APPEND : StandardOpenOption.CREATE)) {
          if (exists) {
            out.write('\n');
          }
          in.transferTo(out);
        }
      }
    }
  }
}
