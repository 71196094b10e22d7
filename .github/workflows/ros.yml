# Builds and tests cadgt_ros on real ROS 2 installations. THIS WORKFLOW HAS NOT BEEN RUN.
# It also serves a repository of your own that holds cadgt_ros, in any folder or as a submodule.
name: ROS 2

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        distro: [jazzy, kilted]
    container: ros:${{ matrix.distro }}-ros-base
    defaults:
      run:
        shell: bash
    env:
      # Any other skip fails, such as that of a test of the launch files or of tf2.
      CADGT_MAY_SKIP: Gazebo|libsdformat|network namespaces|sklearn|vendored copy
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/repository
          submodules: recursive
          fetch-depth: 0  # The tests run robots of earlier releases, from the history.

      - name: Install the dependencies
        run: |
          apt-get update
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src --default-yes
          apt-get install --yes nftables "ros-$ROS_DISTRO-nav2-msgs"

      - name: Build
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build

      - name: Test
        run: |
          source install/setup.bash
          colcon test --event-handlers console_direct+ --return-code-on-test-failure
