# conda env create -f environment.yml; a test keeps these bounds equal to pyproject.toml's.
name: coopris
channels:
  - conda-forge
  - nodefaults
dependencies:
  # On Python 3.14, pip would have to compile one of Snakemake's dependencies.
  - python>=3.11,<3.14
  - cloudpickle>=3.0
  - filelock>=3.16
  - h5py>=3.12
  - joblib>=1.4
  - jupyter>=1.1
  - llvmlite>=0.45,<0.51
  - matplotlib>=3.10
  - nbclient>=0.10
  - nbconvert>=7.16
  - nbformat>=5.10
  - netcdf4>=1.7.2
  - numba>=0.62,<0.69
  - numpy>=2.2
  - pydantic>=2.11,<3
  - pydantic-core>=2.33,<3
  - ruamel.yaml>=0.18.6
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xarray>=2025.1.1
  - pip
  - pip:
      # Snakemake is not on conda-forge.
      - snakemake[reports]>=9.27,<10
      - snakemake-interface-logger-plugins>=2.1,<3
      # This is coopris itself, from the folder that holds this file.
      - .
