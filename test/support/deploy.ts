/** The files of a repository whose `deploy.yml` runs this command. */
export const deploying = (run) => ({
  ".github/workflows/deploy.yml": JSON.stringify({
    on: "workflow_dispatch",
    jobs: { deploy: { "runs-on": "ubuntu-24.04", steps: [{ run }] } },
  }),
});
