"""Builders of sample files, each by the library that users make such files with."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy.io


class Make:
    @staticmethod
    def written(write, *arguments, **options):
        stream = io.BytesIO()
        write(stream, *arguments, **options)
        return stream.getvalue()

    def npy(self, array):
        return self.written(np.save, array)

    def npz(self, **arrays):
        return self.written(np.savez_compressed, **arrays)

    def mat(self, variables, **options):
        return self.written(scipy.io.savemat, variables, **options)

    def xlsx(self, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        return self.written(book.save)

    @staticmethod
    def members(data):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    @staticmethod
    def zip(members):
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return stream.getvalue()

    def edited(self, data, old, new):
        """An archive with `old` replaced in its members."""
        members = self.members(data)
        assert any(old in content for content in members.values())
        return self.zip({name: content.replace(old, new) for name, content in members.items()})


@pytest.fixture(scope="session")
def make():
    return Make()
