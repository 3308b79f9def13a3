# conda env create -f environment.yml; a test keeps these bounds equal to pyproject.toml's.
name: coopris
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - filelock>=3.16
  - h5py>=3.12
  - joblib>=1.4
  - jupyter>=1.1
  - matplotlib>=3.10
  - nbclient>=0.10
  - nbconvert>=7.16
  - nbformat>=5.10
  - netcdf4>=1.7.2
  - numba>=0.62
  - numpy>=2.2
  - pydantic>=2.11
  - ruamel.yaml>=0.18.6
  - scipy>=1.15
  - snakemake>=9.27
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xarray>=2025.1.1
