import { rewritesFiles, watches } from "../habits.ts";
import { reachedBy, scriptsIn } from "../scripts.ts";
import { MIX_TOOLS } from "../tools.ts";
import { check, setup, test, type Marker } from "./marker.ts";

export const ruby: Marker = {
  files: /^(Gemfile|Rakefile)$/,
  steps(folder) {
    if (!folder.has("Gemfile")) return [];
    const minitest = folder.holds(/^(test|spec)\/(.*\/)?([^/]*_test|(test|spec)_(?!helper)[^/]*)\.rb$/);
    const rake = folder.has("Rakefile") ? "bundle exec rake test" : undefined;
    const loadAll = `bundle exec ruby -Ilib -Itest -e 'Dir["test/**/{*_test,test_*}.rb"].each { |file| require "./#{file}" }'`;
    const specs = folder.holds(/^spec\/.*_spec\.rb$/);
    const tests = test(
      specs && "bundle exec rspec",
      minitest && (folder.has("bin/rails") ? "bin/rails test" : (rake ?? loadAll)),
    );
    if (tests.length === 0) return [];
    const linter = folder.has(".standard.yml") ? "standardrb" : folder.has(".rubocop.yml") && "rubocop";
    return [...setup("bundle install"), ...check(linter && `bundle exec ${linter}`), ...tests];
  },
};

export const php: Marker = {
  files: /^composer\.json$/,
  steps(folder) {
    if (!folder.has("composer.json")) return [];
    const manifest = folder.text("composer.json");
    const scripts = scriptsIn("composer.json", manifest);
    const shellOf = (command: string): string => reachedBy(command, folder).join("\n");
    const script = ["test", "tests", "phpunit"]
      .filter((name) => scripts.has(name))
      .map((name) => `composer run-script --timeout=0 ${name}`)
      .find((command) => !rewritesFiles(shellOf(command)) && !watches(shellOf(command)));
    const configured = (name: RegExp): boolean => folder.names.some((each) => name.test(each));
    const runner = manifest.includes('"pestphp/pest"') ? "pest" : "phpunit";
    const command = script ?? (configured(/^phpunit(\.dist)?\.xml/) && `vendor/bin/${runner}`);
    if (!command) return [];
    const tool = (name: string, settings: RegExp, flags = ""): string | false =>
      configured(settings) && !shellOf(command).includes(name) && `vendor/bin/${name}${flags}`;
    return [
      ...setup("composer install --no-interaction --no-progress"),
      ...check(
        manifest.includes("stan") && tool("phpstan", /^phpstan(\.dist)?\.neon/, " analyse --no-progress"),
        manifest.includes("psalm") && tool("psalm", /^psalm\.xml/),
        tool("phpcs", /^\.?phpcs\.xml/),
        manifest.includes("php-cs-fixer") && tool("php-cs-fixer", /^\.php-cs-fixer/, " fix --dry-run --diff"),
      ),
      ...test(command),
    ];
  },
};

export const elixir: Marker = {
  files: /^mix\.exs$/,
  steps(folder) {
    if (!folder.has("mix.exs") || !folder.holds(/_test\.exs$/)) return [];
    const hasDependencies = folder.has("mix.lock") || /\{\s*:\w+,\s*("|git)/.test(folder.text("mix.exs"));
    return [
      // Some dependencies download a library as they compile.
      ...setup(hasDependencies && MIX_TOOLS, "mix deps.get", "MIX_ENV=test mix deps.compile"),
      ...check(folder.has(".formatter.exs") && "mix format --check-formatted"),
      ...test("mix test"),
    ];
  },
};
