load_from:
  - python_module:
      module_name: fsi_platform.definitions
      location_name: fsi_platform
