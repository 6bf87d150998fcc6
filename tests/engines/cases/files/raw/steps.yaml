steps:
  - run: echo ${{ matrix.os }} ${#list[@]} # why
    $for: 1
