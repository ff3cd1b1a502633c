// A repository's own workflows, each of which runs one command.

const workflow = (name, on, steps) => ({
  [`.github/workflows/${name}.yml`]: JSON.stringify({
    on,
    jobs: { [name]: { "runs-on": "ubuntu-24.04", steps } },
  }),
});

export const testing = (run) => workflow("test", "pull_request", [{ uses: "actions/checkout@v5" }, { run }]);

export const deploying = (run) => workflow("deploy", "workflow_dispatch", [{ run }]);
